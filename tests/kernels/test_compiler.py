"""Compiled code follows its source, and does not depend on numba's private API."""

import os
from types import SimpleNamespace

import pytest
from support import run_code

from duckconc._internals import numba_private

pytestmark = pytest.mark.compat

HELPERS = """
from duckconc._kernels.compiler import inline
STEP = 1
@inline
def inner(x):
    return x + 10
@inline
def outer(x):
    return inner(x) + 100
"""
KERNEL = """
from duckconc._kernels.compiler import UncompiledLimits, kernel
UncompiledLimits.seconds = 0
from helpers import STEP, outer
@kernel()
def count(x):
    return outer(x) + STEP
"""
WITHOUT_NRT = """
from numba.core.cpu import CPUTargetOptions
delattr(next(kind for kind in CPUTargetOptions.__mro__ if "_nrt" in vars(kind)), "_nrt")
"""


@pytest.fixture
def answer(tmp_path):
    (tmp_path / "helpers.py").write_text(HELPERS)
    (tmp_path / "counting.py").write_text(KERNEL)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}

    def run(before=""):
        code = f"import sys; sys.path.append({str(tmp_path)!r})\n{before}\nimport counting; print(counting.count(0))"
        done = run_code(code, env=environment)
        assert done.returncode == 0, done.stderr
        return int(done.stdout)

    return run


@pytest.mark.slow
@pytest.mark.parametrize(("old", "new", "expected"), [("x + 10\n", "x + 20\n", 121), ("STEP = 1", "STEP = 2", 112)])
def test_an_edit_in_another_file_is_compiled(answer, tmp_path, old, new, expected):
    assert answer() == 111 and list(tmp_path.rglob("*.nbc"))
    (tmp_path / "helpers.py").write_text(HELPERS.replace(old, new))
    assert answer() == expected


@pytest.mark.slow
def test_a_numba_without_the_private_parts(answer):
    assert answer(WITHOUT_NRT) == 111
    assert answer("import numba.core.runtime; del numba.core.runtime.rtsys") == 111


def test_a_dispatcher_with_another_kind_of_cache_is_left_alone():
    dispatcher = SimpleNamespace(_cache=SimpleNamespace())
    numba_private.guard_cache(dispatcher)
    assert vars(dispatcher._cache) == {}
