"""Compile sql/: read the macros, check them, and paste the private ones into the public ones."""
