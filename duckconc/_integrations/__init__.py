"""Adapters for other tools. Each imports its tool, so none is loaded with the package."""
