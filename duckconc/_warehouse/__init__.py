"""The transpiler: it rewrites a query that calls our functions as plain SQL for an engine. Start at rewrite.py.

A step is one of the CTEs that the macros in sql/ compile to. A template is a piece of one engine's own SQL.
"""
