"""The `duckconc` command."""

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Sequence

import duckdb

import duckconc
from duckconc._cli.arguments import parse
from duckconc._errors import INTERRUPTED, in_plain_words


def main(argv: Sequence[str] | None = None) -> int:
    atexit.register(gc.freeze)  # Python would otherwise search every imported library for garbage before it ends.
    warnings.formatwarning = lambda message, *_, **__: f"duckconc: {message}\n"
    arguments = parse(sys.argv[1:] if argv is None else argv)
    try:
        for text in arguments.run(arguments):
            sys.stdout.buffer.write(text.encode(sys.stdout.encoding, "backslashreplace"))
            sys.stdout.flush()
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    except (KeyboardInterrupt, RuntimeError, duckdb.Error, duckconc.Error, ImportError, OSError) as error:
        interrupted = isinstance(error, KeyboardInterrupt) or any(
            sign in str(error) for sign in (INTERRUPTED, "KeyboardInterrupt")
        )
        print(f"duckconc: {'interrupted' if interrupted else in_plain_words(error)}", file=sys.stderr)
        return 130 if interrupted else 1
    return arguments.exit_status
