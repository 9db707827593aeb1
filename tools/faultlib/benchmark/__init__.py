"""The parts of `faultline bench`."""
