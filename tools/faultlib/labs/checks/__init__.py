"""The tests of each lab, one module a lab."""
