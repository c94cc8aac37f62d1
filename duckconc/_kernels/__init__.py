"""Compiled counting: arrays in, numbers out. Nothing here knows of DuckDB or Arrow."""
