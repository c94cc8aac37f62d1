"""Everything that leans on the internals of another project, which may change without notice.

Each module says why it is needed, and what happens when the internals change. They import nothing else of duckconc.
"""
