"""Collecting the warnings of one thread, while other threads go on as before."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import TextIO

_collected: ContextVar[list[Warning] | None] = ContextVar("collected", default=None)


class _WhileCollecting(type):
    def __subclasscheck__(cls, category: type) -> bool:
        return _collected.get() is not None


class _Collected(Warning, metaclass=_WhileCollecting):
    """As a filter's category, it matches every warning of a collecting thread, and no other."""


class _Hook:
    """Python's filters belong to the process. So they change only for the first collector to
    start, and are put back by the last to end."""

    def __init__(self) -> None:
        self._lock, self._users, self._undo = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            self._users += 1
            if self._users == 1:
                self._undo.enter_context(warnings.catch_warnings())
                warnings.simplefilter("always", _Collected)
                self._show, warnings.showwarning = warnings.showwarning, self._route

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._undo.close()

    def _route(
        self,
        message: Warning | str,
        category: type[Warning],
        filename: str,
        lineno: int,
        file: TextIO | None = None,
        line: str | None = None,
    ) -> None:
        collected = _collected.get()
        if collected is None:
            self._show(message, category, filename, lineno, file, line)
        else:
            collected.append(category(message) if isinstance(message, str) else message)


_HOOK = _Hook()


@contextmanager
def caught_warnings() -> Iterator[list[Warning]]:
    """A list that takes this thread's warnings, in place of their being shown or raised."""
    caught: list[Warning] = []
    token = _collected.set(caught)
    try:
        with _HOOK:
            yield caught
    finally:
        _collected.reset(token)
