"""Compile sql/: read the macros, check them, and inline the private ones into the public ones.

`python -m duckconc._explain FUNCTION BACKEND` prints what a function compiles to, and from which files.
"""
