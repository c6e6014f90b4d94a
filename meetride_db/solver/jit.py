"""The decorators for Numba kernels, and the random numbers that they draw."""

import atexit
import hashlib
import os
import shutil
import tempfile
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.core.registry import CPUDispatcher
from numpy.typing import NDArray
from platformdirs import user_cache_path

Array: TypeAlias = NDArray[Any]
# An array of records, or one of them. Kernels read the fields as attributes.
Records: TypeAlias = Any

_Function = TypeVar("_Function", bound=Callable[..., Any])


_CACHES_KEPT = 4  # so that a few installed versions can share one account


def cache_name(source: Path, checks_bounds: bool) -> str:
    """Return a folder name that changes with any Python file under `source`.

    Numba notices a change only in a kernel's own file, and not in its callees or constants.
    """
    digest = hashlib.sha256()
    for file in sorted(source.rglob("*.py")):
        digest.update(file.relative_to(source).as_posix().encode() + b"\0" + file.read_bytes())
    return f"kernels-{digest.hexdigest()[:16]}" + "-checked" * checks_bounds


def claim_cache(folder: Path) -> Path:
    """Mark this cache as used now, and remove all but the few that were used most recently."""
    with suppress(OSError):  # The caller checks whether the folder can be used.
        folder.mkdir(parents=True, exist_ok=True)
        os.utime(folder)
        by_last_use = sorted(folder.parent.glob("kernels-*"), key=lambda each: each.stat().st_mtime)
        for old in by_last_use[:-_CACHES_KEPT]:
            shutil.rmtree(old, ignore_errors=True)
    return folder


def _cache_folder() -> tuple[Path, bool]:
    """Return the cache's folder, and whether it is temporary, for lack of a writable one."""
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("meetride"))
    folder = claim_cache(root / cache_name(Path(__file__).parent, bool(numba.config.BOUNDSCHECK)))
    if os.access(folder, os.W_OK):
        return folder, False
    temporary = tempfile.mkdtemp(prefix="meetride-kernels-")
    atexit.register(shutil.rmtree, temporary, ignore_errors=True)
    warnings.warn(
        f"Cannot write to {root}, so the solver is compiled again in every run, which takes about "
        "a minute. Set NUMBA_CACHE_DIR to a folder that this account can write to.",
        stacklevel=1,
    )
    return Path(temporary), True


CACHE_FOLDER, IS_CACHE_TEMPORARY = _cache_folder()


class _InnerDispatcher(CPUDispatcher):  # type: ignore[misc]
    """A function that only kernels call as machine code. Python runs its source instead."""

    def __call__(self, *arguments: Any) -> Any:
        return self.py_func(*arguments)


def _compile(function: _Function, is_inner: bool, inline: bool) -> _Function:
    others, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(CACHE_FOLDER)
    try:
        # Without Numba's runtime a kernel cannot allocate memory. In return it does no reference
        # counting, on which threads that share arrays would spend most of their time.
        decorate = numba.njit(
            cache=not inline,
            nogil=True,
            error_model="numpy",
            forceinline=inline,
            _nrt=False,
            # The code that unpacks Python's arguments takes longer to compile than most kernels.
            no_cpython_wrapper=is_inner,
            no_cfunc_wrapper=True,
        )
        dispatcher = decorate(function)
    finally:
        numba.config.CACHE_DIR = others
    if is_inner and isinstance(dispatcher, CPUDispatcher):
        dispatcher.__class__ = _InnerDispatcher
    # Numba would compile a kernel anew for each constant and integer width that it is called with.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda types, named: template(tuple(map(_plain, types)), named)
    return cast(_Function, dispatcher)


def _plain(given: Any) -> Any:
    plain = numba.types.unliteral(given)
    return numba.types.int64 if plain == numba.types.int32 else plain


def kernel(function: _Function) -> _Function:
    """Compile a function that Python and other kernels can call."""
    return _compile(function, is_inner=False, inline=False)


def subroutine(function: _Function) -> _Function:
    """Compile a function that only kernels call."""
    return _compile(function, is_inner=True, inline=False)


def inlined(function: _Function) -> _Function:
    """Compile a function into each kernel that calls it."""
    return _compile(function, is_inner=True, inline=True)


@inlined
def scramble(value: Any) -> Any:
    """Mix the bits of a uint64, by the finishing step of SplitMix64."""
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


@inlined
def uniform(state: Array) -> float:
    """Draw a number from 0 up to, but not including, 1. `state` holds one uint64."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    return float(np.int64(scramble(state[0]) >> np.uint64(11))) * 2.0**-53


@inlined
def below(state: Array, limit: int) -> int:
    """Draw a whole number from 0 up to, but not including, `limit`."""
    return int(uniform(state) * limit)
