"""Runs, comparisons, sweeps and warm-up studies; checking a scenario, and opening a folder."""

from __future__ import annotations

import csv
import io
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _frames, _ron, _work
from ._call import Call, CheckOptions, StudyOptions, count, documented
from ._frames import FilePath, Frame, TableLike
from ._problems import refuse
from ._result import Calibrated, Located, Result
from ._scenario import Scenario, ScenarioLike

if TYPE_CHECKING:
    from typing_extensions import Unpack


@documented(StudyOptions)
def run(scenario: ScenarioLike | None = None, **options: Unpack[StudyOptions]) -> Result:
    """Run a scenario, and take each indicator's mean with its interval.

    Args:
        scenario: A built-in name, a RON file, a dict with the keys of such a file, or a
            `Scenario`. Without it, give `population` and `physicians`.
    """
    with Call("run", options, StudyOptions) as call:
        return Result(*call.perform("run", call.scenario(scenario)))


@documented(StudyOptions)
def compare(
    reference: ScenarioLike | Sequence[ScenarioLike],
    *others: ScenarioLike | Sequence[ScenarioLike],
    assumptions: int | None = None,
    objective: str | None = None,
    **options: Unpack[StudyOptions],
) -> Result:
    """Set scenarios against the first. The table `differences` has the paired intervals.

    The table `options` says what each scenario changes, what it costs, and who gains and loses.

    Args:
        reference: The scenario to compare with.
        others: The scenarios to set against it, one by one or as a list. The keyword arguments
            apply to every scenario.
        assumptions: Repeat the comparison on this many draws of what is listed as `uncertain`.
        objective: The indicator by which the options are judged; by default `unmet_need_pct`.
    """
    given: list[Any] = []
    for item in (reference, *others):
        given += item if isinstance(item, list | tuple) else [item]
    if len(given) < 2:
        raise refuse("compare", "there is nothing to compare", "give two scenarios or more")
    with Call("compare", options, StudyOptions) as call:
        judged = {
            "assumptions": count("assumptions", assumptions),
            "objective": None if objective is None else str(objective),
        }
        return Result(*call.perform("compare", *map(call.scenario, given), **judged))


@documented(StudyOptions)
def sweep(
    scenario: ScenarioLike | None = None,
    vary: Mapping[str, Any] | None = None,
    *,
    latin_hypercube: int | None = None,
    one_at_a_time: bool = False,
    design: TableLike = None,
    **options: Unpack[StudyOptions],
) -> Result:
    """Vary parameters. The table `sweep` and `Result.means` have each point's figures.

    Args:
        scenario: As for `run`.
        vary: For each dotted key, a list of values; a tuple `(low, high)` for a range; or a text
            as on the command line, such as `"20..60:9"` or `"10%"`. Every combination is run.
        latin_hypercube: Sample this many points instead.
        one_at_a_time: Change one key at a time, and rank the keys in the table `sensitivity`.
        design: In place of `vary`, a table or a dict with a column for each key and a row for
            each point, such as a sample of SALib's.
    """
    samples = count("latin_hypercube", latin_hypercube)
    if (vary is None) == (design is None):
        raise refuse("sweep", "it needs `vary` or `design`", "give one of the two")
    if (design is not None) + (samples is not None) + bool(one_at_a_time) > 1:
        remedy = "give only one of `design`, `latin_hypercube` and `one_at_a_time`"
        raise refuse("sweep", "the points are chosen in two ways", remedy)
    if not isinstance(vary, Mapping | None):
        raise refuse("`vary`", "this is no dict", "write it as {'travel.speed_kmh': [30, 60]}")
    with Call("sweep", options, StudyOptions) as call:
        axes = [f"{key}={_values(it, key, call)}" for key, it in (vary or {}).items()]
        points: dict[str, Any] = {"one_at_a_time" if one_at_a_time else "grid": axes}
        if samples is not None:
            points = {"latin_hypercube": [axes, samples]}
        elif design is not None:
            points = {"file": call.file(_design(design, call), "design")}
        return Result(*call.perform({"sweep": points}, call.scenario(scenario)))


def _values(values: Any, key: str, call: Call) -> str:
    if isinstance(values, str):
        return values
    listed = _ron.plain(values, key)
    listed = listed if isinstance(listed, list) else [listed]
    if isinstance(values, tuple) and [type(it) in (int, float) for it in listed] == [True, True]:
        return f"{listed[0]}..{listed[1]}"
    return ",".join(_ron.typed(value, key, call) for value in listed)


def _design(design: Any, call: Call) -> Frame | FilePath:
    """A design is read as text, since its values are settings of any kind."""
    if isinstance(design, str | os.PathLike):
        return design
    library = _frames.library_of(design)
    if library == "polars":
        columns = list(design.lazy().collect().to_dict(as_series=False).items())
    elif library == "pyarrow":
        columns = list(design.to_pydict().items())
    elif library or isinstance(design, Mapping):
        columns = list(design.items())
    else:
        remedy = "give a frame or a dict with a column for each key"
        raise refuse("`design`", f"a value of type {type(design).__name__} names no keys", remedy)
    keys = [str(key) for key, _ in columns]
    values = [_ron.plain(column, str(key)) for key, column in columns]
    if not all(isinstance(column, list) and len(column) == len(values[0]) for column in values):
        raise refuse("`design`", "the columns are not lists of one length", "fill each column")
    text = io.StringIO()
    rows = csv.writer(text, delimiter="\t", lineterminator="\n")
    # The empty last column shows the separator even where there is one key.
    rows.writerow([*keys, ""])
    for row in zip(*values, strict=True):
        rows.writerow(_ron.typed(it, key, call) for key, it in zip(keys, row, strict=True))
    index = design.index if library == "pandas" else range(len(values[0]) if values else 0)
    return Frame(text.getvalue().encode(), index, "tsv")


@documented(StudyOptions)
def warmup(
    scenario: ScenarioLike | None = None,
    *,
    years: int | None = None,
    **options: Unpack[StudyOptions],
) -> Result:
    """Advise on the length of the warm-up, in the tables `warmup` and `course`.

    Args:
        scenario: As for `run`.
        years: The years to simulate; by default twice the scenario's warm-up, and at least 20.
    """
    with Call("warmup", options, StudyOptions) as call:
        question: str | dict[str, Any] = {"warmup_over": count("years", years)}
        if call.options.keys() & {"warmup_years", "horizon_years"}:
            if years is not None:
                remedy = "give it without `warmup_years` and `horizon_years`"
                raise refuse("`years`", "the length is given twice", remedy)
            question = "warmup"
        return Result(*call.perform(question, call.scenario(scenario)))


@documented(CheckOptions)
def check(scenario: ScenarioLike | None = None, **options: Unpack[CheckOptions]) -> Result:
    """Read a scenario and sum up what it holds, without a run. An `InputError` has every fault.

    Args:
        scenario: As for `run`.
    """
    with Call("check", options, CheckOptions) as call:
        return Result(*call.perform("check", call.scenario(scenario)))


def open(folder: FilePath) -> Result:
    """Read the finished folder that `out` or the command line's `--out` has written.

    That of a calibration gives a `Calibrated`, and that of a siting question a `Located`.
    """
    root = Path(_frames.path_text(folder, "`folder`"))
    parts = _work.read(str(root))
    result = Result(*parts)
    found = result.to_dict()
    if "question" in found:
        result = Located(*parts)
        files = (root / "options" / f"option-{it['rank']}.ron" for it in found["options"])
        result.options = [Scenario(file.absolute()) for file in files]
    elif "targets" in found:
        result = Calibrated(*parts)
        result.scenario = Scenario((root / "calibrated.ron").absolute())
    return result
