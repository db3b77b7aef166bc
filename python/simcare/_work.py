"""Does a request on a thread of its own, so that this one can show progress and hear Ctrl-C."""

from __future__ import annotations

import json
import sys
import threading
import time
from collections.abc import Callable
from typing import Any, TypeAlias

from . import _native
from ._problems import Problem, Wording, warn

Progress: TypeAlias = "bool | Callable[[float, int], object] | None"

_POLL_SECONDS = 0.2
#: A call that is over sooner shows no progress unless asked to.
_QUIET_SECONDS = 1.0
#: Runs stop within a simulated day. Reading and screening end first, by themselves.
_STOP_SECONDS = 5.0
_BAR_WIDTH = 20


class _Bar:
    """One line that is redrawn: in a notebook's output, or on standard error."""

    def __init__(self, shown: bool | None) -> None:
        shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
        is_main = threading.current_thread() is threading.main_thread()
        self._in_notebook = hasattr(shell, "kernel")
        is_watched = self._in_notebook or (sys.stderr is not None and sys.stderr.isatty())
        self._shown = is_watched and is_main if shown is None else shown
        self._quiet = _QUIET_SECONDS if shown is None else 0.0
        self._start = time.monotonic()
        self._line = ""
        self._display: Any = None

    def draw(self, done: float, planned: int, note: str) -> None:
        seconds = time.monotonic() - self._start
        if not self._shown or seconds < self._quiet:
            return
        line = f"Preparing, {seconds:.0f} s"
        if planned:
            bar = ("#" * int(_BAR_WIDTH * done / planned)).ljust(_BAR_WIDTH, ".")
            line = f"[{bar}] {int(done)} of {planned} runs, {seconds:.0f} s"
        self._write(f"{line}  {note}".splitlines()[0].rstrip())

    def clear(self) -> None:
        self._write("")

    def _write(self, line: str) -> None:
        if line == self._line:
            return
        if not self._in_notebook:
            # A line that wraps cannot be drawn over.
            print("\r" + line[:79].ljust(min(len(self._line), 79)), end="\r", file=sys.stderr)
            sys.stderr.flush()
        elif self._display is None:
            display = sys.modules["IPython"].display.display
            self._display = display({"text/plain": line}, raw=True, display_id=True)
        else:
            self._display.update({"text/plain": line}, raw=True)
        self._line = line


def read(folder: str) -> tuple[_native.Results, list[Problem], Wording]:
    """The results in a finished folder, whose warnings are raised as those of a study are."""
    wording = Wording()
    with wording.errors():
        results = _native.open(folder)
    warnings = wording.problems(results.warnings())
    for problem in warnings:
        warn(problem)
    return results, warnings, wording


def perform(
    request: dict[str, Any], wording: Wording, progress: Progress
) -> tuple[_native.Results, list[Problem]]:
    """The results, and the warnings that were raised on the way."""
    control, finished, text = _native.Control(), threading.Event(), json.dumps(request)
    outcome: list[_native.Results | BaseException] = []
    bar = _Bar(False if callable(progress) else progress)
    warned: list[Problem] = []

    def work() -> None:
        try:
            outcome.append(_native.work(text, control))
        except BaseException as error:
            outcome.append(error)
        finished.set()

    def tell(listed: str) -> None:
        for problem in wording.problems(listed):
            # Scenarios that share a table share its warnings.
            if problem not in warned:
                warned.append(problem)
                bar.clear()
                warn(problem)

    worker = threading.Thread(target=work, name="simcare", daemon=True)
    try:
        worker.start()
        is_over = False
        while not is_over:
            is_over = finished.wait(_POLL_SECONDS)
            tell(control.warnings())
            done, planned, note = control.progress()
            bar.draw(done, planned, note)
            if callable(progress):
                progress(done, planned)
    finally:
        control.stop()
        bar.clear()
        if worker.ident is not None:
            finished.wait(_STOP_SECONDS)
    results = outcome.pop()
    if isinstance(results, BaseException):
        with wording.errors():
            raise results
    tell(results.warnings())
    return results, warned
