"""Compiling with numba, and keeping the result between runs wherever there is a place for it."""

import hashlib
from collections.abc import Callable
from importlib import resources
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])
# The loop allocates nothing, and counting references to its arrays would take most of its time.
_OPTIONS: dict[str, Any] = {"_nrt": False, "nogil": True, "error_model": "numpy"}


def compiled(function: Function) -> Function:
    """For a function that only compiled code calls."""
    return cast(
        Function, numba.njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    )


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
