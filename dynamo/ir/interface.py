"""Messages name an option in the words of the interface that was used: `every=` in Python, `--every` in a shell.

Call these where a message is made, never at import.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

_flags: ContextVar[Mapping[str, str] | None] = ContextVar("flags", default=None)


@contextmanager
def command_line(flags: Mapping[str, str]) -> Iterator[None]:
    """Within this, messages speak to a user of the command line. `flags` has those unlike their keywords."""
    token = _flags.set(flags)
    try:
        yield
    finally:
        _flags.reset(token)


def option(keyword: str, value: str | bool | None = None) -> str:
    """An argument of a public call, by its keyword: `at="settled"` or `--at settled`. True is for a switch."""
    flags = _flags.get()
    if flags is None:
        if value is None:
            return f"{keyword}="
        return f'{keyword}="{value}"' if isinstance(value, str) else f"{keyword}={value}"
    flag = flags.get(keyword, f"--{keyword}")
    return f"{flag} {value}" if isinstance(value, str) else flag


def worded(*, python: str, shell: str) -> str:
    """For what the two interfaces do in different ways."""
    return python if _flags.get() is None else shell
