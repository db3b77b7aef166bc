"""Errors and warnings, in the words of Python rather than of the library."""

from __future__ import annotations

import difflib
import inspect
import json
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from types import FrameType
from typing import Any

from . import _native


@dataclass(frozen=True)
class Problem:
    """One fault or warning: where it is, what is wrong, and what to do about it."""

    place: str
    message: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.place}: {self.message}\n  help: {self.remedy}"


class SimcareError(Exception):
    """The work failed. `problems` has all that was found; the other fields are of the first."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems
        self.place = problems[0].place
        self.message = problems[0].message
        self.remedy = problems[0].remedy

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class InputError(SimcareError, ValueError):
    """A scenario, a table or an argument is wrong."""


class SimcareWarning(UserWarning):
    """Something was read in a way that may not be meant, or a result needs care."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.problem = problem


def refuse(place: str, message: str, remedy: str) -> InputError:
    return InputError(Problem(place, message, remedy))


def did_you_mean(given: str, known: Iterable[str]) -> str:
    names = list(known)
    alike = difflib.get_close_matches(given, names, n=1)
    return f"did you mean `{alike[0]}`?" if alike else f"use one of: {', '.join(names)}"


def warn(problem: Problem) -> None:
    """Raise a warning that points to the line that called this package."""
    frame: FrameType | None = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(SimcareWarning(problem), stacklevel=level)


_PHRASES = {
    "the option `force`": "force=True",
    "the option `overwrite`": "force=True",
    "the option `indicator`": "`indicators`",
    "the option `role`": "`roles`",
    "the option `": "`",
    "the override ": "set ",
    "the scenario text, line 1": "the scenario dict",
    "repeat the command": "repeat the call",
}


@dataclass
class Wording:
    """Names the frames of a call in place of their temporary files."""

    #: By path: the frame's name, the number of its first row, and its index if it has one.
    frames: dict[str, tuple[str, int, Sequence[Any]]] = field(default_factory=dict)

    def text(self, text: str) -> str:
        for path, (name, _, _) in self.frames.items():
            text = text.replace(path, name).replace(json.dumps(path)[1:-1], name)
        return text

    def problems(self, listed: str) -> list[Problem]:
        return [
            Problem(self._place(it["place"]), self._line(it["message"]), self._line(it["remedy"]))
            for it in json.loads(listed)
        ]

    @contextmanager
    def errors(self) -> Iterator[None]:
        """Turn the native module's faults into this package's exceptions."""
        try:
            yield
        except _native.Fault as fault:
            is_wrong_input, listed = fault.args
            kind = InputError if is_wrong_input else SimcareError
            raise kind(*self.problems(listed)) from None

    def _place(self, place: str) -> str:
        for path, (name, first, index) in self.frames.items():
            if found := re.match(rf"{re.escape(path)}, row (\d+)", place):
                at = int(found[1]) - first
                if 0 <= at < len(index):
                    place = f"{name}, row {at + 1} (index {index[at]}){place[found.end() :]}"
        return self._line(place)

    def _line(self, text: str) -> str:
        text = self.text(text)
        for theirs, ours in _PHRASES.items():
            text = text.replace(theirs, ours)
        return text
