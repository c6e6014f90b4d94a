"""The decorator for Numba kernels, and the random numbers that they draw."""

import hashlib
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray
from platformdirs import user_cache_path

Array: TypeAlias = NDArray[Any]
# An array of records, or one of them. Kernels read the fields as attributes.
Records: TypeAlias = Any

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _cache_folder() -> Path:
    """Named after all kernels and their constants, since Numba misses a change in a callee."""
    texts = (file.read_bytes() for file in sorted(Path(__file__).parent.rglob("*.py")))
    sources = (text for text in texts if re.search(rb"(?m)^(@kernel|@inlined|NEVER =)", text))
    root = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("meetride")
    return Path(root) / f"kernels-{hashlib.sha256(b''.join(sources)).hexdigest()[:16]}"


_CACHE_FOLDER = str(_cache_folder())


def _compile(function: _Function, inline: bool) -> _Function:
    others, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _CACHE_FOLDER
    try:
        # Without Numba's runtime a kernel cannot allocate, but it counts no references either,
        # which threads that share arrays would otherwise spend most of their time on.
        decorate = numba.njit(
            cache=True, nogil=True, error_model="numpy", forceinline=inline, _nrt=False
        )
        dispatcher = decorate(function)
    finally:
        numba.config.CACHE_DIR = others
    # Numba would compile a kernel anew for each constant and integer width that it is called with.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda types, named: template(tuple(map(_plain, types)), named)
    return cast(_Function, dispatcher)


def _plain(given: Any) -> Any:
    plain = numba.types.unliteral(given)
    return numba.types.int64 if plain == numba.types.int32 else plain


def kernel(function: _Function) -> _Function:
    return _compile(function, inline=False)


def inlined(function: _Function) -> _Function:
    return _compile(function, inline=True)


@inlined
def scramble(value: Any) -> Any:
    """SplitMix64's finishing step, on a uint64."""
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


@inlined
def uniform(state: Array) -> float:
    """From 0 up to, but not including, 1. `state` holds one uint64."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    return float(np.int64(scramble(state[0]) >> np.uint64(11))) * 2.0**-53


@inlined
def below(state: Array, limit: int) -> int:
    return int(uniform(state) * limit)
