"""Exact counts of more rows than fit in memory. docs/architecture.md describes the method.

`method.py` has its three stages, which know nothing of where rows are kept. `local.py` moves the rows between them
through spill files, and `spark.py` through Spark's shuffle.
"""
