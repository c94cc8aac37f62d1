"""Exact counts of more rows than fit in memory. docs/strips.md works an example by hand, and defines the terms.

`stages.py` has the three stages, which know nothing of where rows are kept. `local.py` moves the rows between them
through spill files, and `spark.py` through Spark's shuffle.
"""
