"""Prepare the text of one SELECT for a relation."""

import duckdb


def without_terminator(sql: str) -> str:
    """Drop the closing semicolons and comments. DuckDB 2.0 cannot derive a relation if a comment follows a semicolon."""
    data = sql.encode()  # The tokenizer gives offsets in bytes.
    end = len(data)
    for at, kind in reversed(duckdb.tokenize(sql)):
        if kind != duckdb.token_type.comment and data[at : at + 1] != b";":
            break
        end = at
    return data[:end].decode()
