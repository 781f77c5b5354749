"""A progress bar on the last line of a terminal. Anywhere else it writes nothing."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Event, RLock, Thread
from time import monotonic
from typing import Self

DELAY = 1.0
"""Seconds before the bar appears, so that a short run has none."""
TICK = 0.25
WIDTH = 24
ERASE = "\r\x1b[K"

_terminal = RLock()
_shown: list["Bar"] = []


class Bar:
    """Shows the share done, the time so far and a text while its `with` block runs.

    Print with `console.say` meanwhile.
    """

    def __init__(self, text: str = "") -> None:
        self._share: float | None = None
        self._text = text
        self._start = monotonic()
        self._done = Event()
        self._clock = Thread(target=self._tick, daemon=True)

    def __enter__(self) -> Self:
        if _in_foreground() and os.environ.get("TERM") != "dumb":
            self._clock.start()
        return self

    def __exit__(self, *_: object) -> None:
        with _terminal:
            self._done.set()
            if self in _shown:
                _shown.remove(self)
                _write(ERASE)

    def update(self, share: float | None, text: str) -> None:
        """Set the share done, from 0 to 1 or None if unknown, and what is being done now."""
        self._share = share
        self._text = text

    def line(self, columns: int) -> str:
        """The bar as text, short enough not to wrap."""
        minutes, seconds = divmod(int(monotonic() - self._start), 60)
        parts = [f"{minutes}:{seconds:02}", self._text]
        if self._share is not None:
            share = min(max(self._share, 0), 1)
            width = min(WIDTH, columns // 4)
            parts.insert(0, f"[{'#' * int(share * width):-<{width}}] {int(100 * share):>3}%")
        return "  ".join(parts)[: columns - 1]

    def _tick(self) -> None:
        self._done.wait(DELAY)
        while not self._done.is_set():
            with _terminal:
                if not self._done.is_set():
                    _shown[:] = [self]
                    _draw()
            self._done.wait(TICK)


@contextmanager
def bar_lifted() -> Iterator[None]:
    """Take the bar off the terminal while the block prints."""
    with _terminal:
        if _shown:
            _write(ERASE)
        yield
        _draw()


def _draw() -> None:
    for bar in _shown:
        with suppress(OSError):
            _write(ERASE + bar.line(os.get_terminal_size(sys.stderr.fileno()).columns or 80))


def _write(text: str) -> None:
    if _in_foreground():
        with suppress(OSError):  # a closed terminal must not cost the results
            print(text, end="", file=sys.stderr, flush=True)


def _in_foreground() -> bool:
    """Whether standard error is a terminal, and no other job is using it."""
    if not (sys.stderr and sys.stderr.isatty() and hasattr(os, "tcgetpgrp")):
        return False
    try:
        return os.tcgetpgrp(sys.stderr.fileno()) == os.getpgrp()
    except OSError:
        return True  # a terminal without job control
