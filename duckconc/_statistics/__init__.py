"""A module for each statistic: what it reads, and its counts, which SQL calls by name."""
