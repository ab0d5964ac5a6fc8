"""Compiling with numba, and keeping the result between runs wherever there is a place for it."""

import hashlib
from collections.abc import Callable, Iterable
from importlib import resources
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])
# The loop allocates nothing, and counting references to its arrays would take most of its time.
_OPTIONS: dict[str, Any] = {"_nrt": False, "nogil": True, "error_model": "numpy"}
_INLINED: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
# Arguments of one width, so that a function is compiled once and not for each kind of integer.
wide = cast(Callable[[Any], int], np.int64)


def constants(values: Iterable[int]) -> list[int]:
    """As Python's own integers, a function would be compiled once for each value."""
    return [wide(value) for value in values]


def compiled(function: Function) -> Function:
    """For a function that only compiled code calls."""
    return cast(Function, numba.njit(**_INLINED, **_OPTIONS)(function))


def sources_digest() -> int:
    """numba notices changes only in the file of the function that it keeps, or in what that function closes over."""
    digest = hashlib.sha256()
    for name in ("chance", "compiling", "course", "layout", "loop", "records", "spread"):
        source = resources.files("forewarn.town") / f"{name}.py"
        digest.update(source.read_bytes() if source.is_file() else b"")
    return int(digest.hexdigest()[:12], 16)


def kept(function: Callable[..., int]) -> Callable[..., int]:
    """Kept beside the source or, in a read-only install, in the user's cache. Failing both, compiled on each run."""
    unkept = numba.njit(**_OPTIONS)(function)
    try:
        current = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        current = unkept

    def call(*arguments: Any) -> int:
        nonlocal current
        try:
            return int(current(*arguments))
        except Exception:
            # The loop raises nothing, so the cache is at fault: a full disk, or a file cut short.
            current = unkept
            return int(current(*arguments))

    return call
