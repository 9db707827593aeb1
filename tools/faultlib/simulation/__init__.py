"""What `sim` and `refs` compute from a reference string, and how it is printed."""
