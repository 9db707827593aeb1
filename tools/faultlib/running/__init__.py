"""`faultline run`, on which `gdb` and `refs` build."""
