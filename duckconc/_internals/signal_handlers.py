"""Find out whether faulthandler is registered for a signal, from the address of the signal's handler in C.

faulthandler keeps one registration for each signal, so ours would replace the program's, and no Python API says whether
the program has one. This module reads handlers with CPython's PyOS_getsig, and relies on faulthandler installing the
same C function for every signal.

If PyOS_getsig cannot be called, the answer is "perhaps" and duckconc registers nothing. Ctrl-C then takes effect only
when the running count has finished. If faulthandler came to use several functions, a program's own registration would
be lost, which tests/binding/test_register.py would show.
"""

import ctypes
import faulthandler
import os
import signal
from functools import cache


def may_have_faulthandler(number: int) -> bool:
    """False only if faulthandler is known not to be registered for the signal."""
    try:
        address = _faulthandler_address()
        return address is None or _handler_address(number) == address
    except AttributeError:  # This Python lacks ctypes.pythonapi, PyOS_getsig or (on Windows) the signals.
        return True


@cache
def _faulthandler_address() -> int | None:
    """Register faulthandler for a moment on a signal that has no handler, and see which function it installs."""
    for unused in (signal.SIGURG, signal.SIGVTALRM, signal.SIGXCPU):
        if _handler_address(unused) is None:
            with open(os.devnull, "wb") as nowhere:
                faulthandler.register(unused, nowhere, all_threads=False, chain=True)
                address = _handler_address(unused)
                faulthandler.unregister(unused)
            return address
    return None


def _handler_address(number: int) -> int | None:
    return ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))(number)
