"""The options that the studies share, and the way from a call to its results."""

from __future__ import annotations

import inspect
import numbers
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, TypedDict, TypeVar

from . import _frames, _native, _work
from ._frames import FilePath, Scratch, TableLike
from ._problems import Problem, Wording, did_you_mean, refuse
from ._scenario import Scenario, ScenarioLike

_Function = TypeVar("_Function", bound=Callable[..., Any])

_SETTINGS = ("runs", "seed", "warmup_years", "horizon_years")
_MAX_THREADS = 4096


class ScenarioOptions(TypedDict, total=False):
    population: TableLike
    physicians: TableLike
    runs: int | None
    seed: int | None
    warmup_years: float | None
    horizon_years: float | None
    set: Mapping[str, Any] | None
    progress: _work.Progress


class CheckOptions(ScenarioOptions, total=False):
    max_memory: int | str | None


class OutOptions(ScenarioOptions, total=False):
    out: FilePath | None
    force: bool


class RunOptions(CheckOptions, OutOptions, total=False):
    store: FilePath | None
    store_size: int | str | None
    threads: int | None


class PrecisionOptions(RunOptions, total=False):
    precision: str | Sequence[str] | Mapping[str, float | str] | None
    max_runs: int | None


class StudyOptions(PrecisionOptions, total=False):
    observed: TableLike
    every: Literal["week"] | None
    records: bool


_HELP = {
    "population": "A table of where people live, in place of the scenario's: a path or a frame.",
    "physicians": "A table of practices, likewise.",
    "runs": "The number of runs.",
    "seed": "The seed that all random numbers derive from.",
    "warmup_years": "Years to simulate before anything is counted.",
    "horizon_years": "Years over which the indicators are taken.",
    "set": 'Values by dotted key, such as `{"travel.speed_kmh": 40}`.',
    "out": "Where to write what `--out` writes. The same call goes on after a break.",
    "force": "Write over other work in `out`.",
    "store": "A folder that keeps finished runs and parts for any later study to reuse.",
    "store_size": 'The size that the store is kept within, in bytes or as `"5GB"`, the default.',
    "precision": 'Add runs until intervals are this narrow: `"1%"` or `{"treatments": 10}`.',
    "max_runs": "The most runs that `precision` may go to; 200 by default.",
    "observed": "A table of observations to set beside the results, or a list of them.",
    "every": 'With `"week"`, add the table `weeks`, which has each indicator by week.',
    "records": "Write every patient, visit and episode to `out`, for `simcare.records` to read.",
    "threads": "By default one for each core. The results are the same.",
    "max_memory": 'The memory to plan with, in bytes or as `"8GB"`.',
    "progress": "True, False, or a function of the runs done and planned; by default a bar if "
    "somebody watches.",
}


def documented(options: Any) -> Callable[[_Function], _Function]:
    """Show each of a function's `**options` in its signature and its docstring."""

    def document(function: _Function) -> _Function:
        names = [name for name in _HELP if name in options.__annotations__]
        lines = textwrap.indent("\n".join(f"{name}: {_HELP[name]}" for name in names), "    ")
        function.__doc__ = f"{inspect.getdoc(function)}\n\nKeyword Args:\n{lines}"
        signature = inspect.signature(function)
        own = list(signature.parameters.values())[:-1]
        shared = [
            inspect.Parameter(it, inspect.Parameter.KEYWORD_ONLY, default=None) for it in names
        ]
        vars(function)["__signature__"] = signature.replace(parameters=own + shared)
        return function

    return document


def count(name: str, value: Any, most: int = 2**32 - 1) -> int | None:
    """A whole number from 1, if one is given."""
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise refuse(f"`{name}`", f"{value!r} is no whole number", "give one, from 1")
    if not 1 <= int(value) <= most:
        raise refuse(f"`{name}`", f"{value} is out of range", f"give a number from 1 to {most}")
    return int(value)


def texts(values: str | Iterable[str] | None) -> list[str]:
    return [values] if isinstance(values, str) else [str(it) for it in values or ()]


def _size(value: object) -> str | None:
    return value if isinstance(value, str | None) else f"{value}B"


class Call(Scratch):
    """One call of a study's function, with its temporary files."""

    def __init__(self, function: str, options: Mapping[str, Any], known: Any) -> None:
        super().__init__()
        for name in options.keys() - known.__annotations__.keys():
            remedy = did_you_mean(name, known.__annotations__)
            raise TypeError(f"{function}() has no argument `{name}`; {remedy}")
        self.options = {name: value for name, value in options.items() if value is not None}
        out = self.options.get("out")
        self.out = None if out is None else _frames.path_text(out, "`out`")
        for name, needed in (("force", "out"), ("max_runs", "precision")):
            if self.options.get(name) and needed not in self.options:
                raise refuse(f"`{name}`", f"it needs `{needed}`", "give both, or neither")
        self.tables = {
            key: _frames.table(self.options[key], f"`{key}`")
            for key in ("population", "physicians")
            if key in self.options
        }

    def __enter__(self) -> Call:
        return self

    def scenario(self, base: ScenarioLike | None) -> Scenario:
        """`base` with this call's changes."""
        population, physicians = self.tables.get("population"), self.tables.get("physicians")
        changed = Scenario(
            base, population=population, physicians=physicians, set=self.options.get("set")
        )
        return Scenario(
            changed, set={it: self.options[it] for it in _SETTINGS if it in self.options}
        )

    def perform(
        self, question: str | dict[str, Any], *scenarios: Scenario, **fields: Any
    ) -> tuple[_native.Results, list[Problem], Wording]:
        """`fields` are those of the request that only this kind of study has."""
        options = self.options
        precision = options.get("precision")
        if isinstance(precision, Mapping):
            precision = [f"{name}={width}" for name, width in precision.items()]
        elif isinstance(precision, numbers.Real):
            precision = str(precision)
        observed = options.get("observed", [])
        observed = observed if isinstance(observed, list | tuple) else [observed]
        store = options.get("store")
        request = {
            "question": question,
            "scenarios": [scenario._recipe(self) for scenario in scenarios],
            "out": self.out,
            "force": bool(options.get("force")),
            "observed": [self.file(table, "observed") for table in observed],
            "every": None if "every" not in options else str(options["every"]),
            "records": bool(options.get("records")),
            "precision": texts(precision),
            "max_runs": count("max_runs", options.get("max_runs", 200)),
            "threads": count("threads", options.get("threads"), _MAX_THREADS),
            "max_memory": _size(options.get("max_memory")),
            "store": None if store is None else _frames.path_text(store, "`store`"),
            "store_size": _size(options.get("store_size")),
            **fields,
        }
        return (*_work.perform(request, self.wording, options.get("progress")), self.wording)
