"""The words that people write for a missing value and for a truth value, as SQL lists in lower case."""

from string import ascii_lowercase

from duckconc._sql.text import literal

MISSING = (
    "'', 'na', 'n/a', 'n.a.', '#n/a', '#na', '#nv', '<na>', 'nan', '-nan', 'nat', 'null', '\\n', '.', '?', 'missing', "
    "'#div/0!', '#value!', '#num!', '#ref!', '#name?', '#null!', "
    + ", ".join(f"'.{code}'" for code in f"{ascii_lowercase}_")  # The missing codes of Stata and SAS.
)
# A dash means a missing value, except in a column of classes with no other negative value, as with + and -.
DASHES = "'-', '--', '\u2013', '\u2014'"
MISSING_NUMBER = f"{MISSING}, {DASHES}, 'none'"
TRUE = "'true', 't', 'yes', 'y', 'wahr', 'ja', 'vrai', 'oui', 'verdadero'"
FALSE = "'false', 'f', 'no', 'n', 'falsch', 'nein', 'faux', 'non', 'falso'"
_SPACES = literal(" \t\r\n\u00a0\u202f\u2009\u200b\ufeff\x1a")


def trimmed(role: str) -> str:
    return f"trim({role}::VARCHAR, {_SPACES})"
