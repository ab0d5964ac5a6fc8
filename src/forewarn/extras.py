"""The parts of Forewarn that need more libraries than the morning run does."""

from importlib.util import find_spec

from forewarn.messages import InputError, say

_MODULES = {
    "web": ("django", "axes", "ninja", "tomlkit", "waitress", "whitenoise"),
    "postgres": ("psycopg",),
    "planning": ("numba", "sklearn", "statsmodels"),
    "cluster": ("distributed",),
}


def has(extra: str) -> bool:
    return all(map(find_spec, _MODULES[extra]))


def require(extra: str) -> None:
    if not has(extra):
        raise InputError(
            say(
                "This needs more libraries. In the folder of Forewarn, with the pip that installed it, run: "
                'pip install --constraint constraints.txt ".[{extra}]"',
                extra=extra,
            )
        )
