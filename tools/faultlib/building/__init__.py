"""`faultline cc` and `build`: the toolchain, the C library, programs, and the boot images."""
