"""Reads C as students write it, far enough to tell one definition from the next."""
