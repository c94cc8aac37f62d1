"""The numeric building blocks of the statistics: compiling, threads, sorts, trees and sweeps, all on NumPy arrays.

A kernel is a loop that numba can compile (compiler.py). Most take many groups at once (`Groups` in parallel.py).
A *row* is an index into the input, a *position* is an index into a sorted order, and a *rank* numbers distinct values.
"""
