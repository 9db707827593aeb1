"""Reference strings, and the forms in which people and programs write them."""
