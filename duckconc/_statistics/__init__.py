"""A module for each statistic: a reader that checks its arguments, and the functions that count.

SQL names a count as 'module.function'. Backups of in-memory databases hold those names, so they must not change.
"""
