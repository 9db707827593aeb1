"""`faultline report`, and the sources of the pages that it and `sim --report` write."""
