"""Rewriting queries for other engines, on sqlglot trees."""
