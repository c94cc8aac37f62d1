"""A module for each statistic: what it reads, its kernel, and in `UDFS` the fields of its result."""
