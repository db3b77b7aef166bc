"""Calibrating, siting and travel."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from . import _ron
from ._call import Call, OutOptions, PrecisionOptions, RunOptions, count, documented, texts
from ._frames import TableLike
from ._problems import refuse
from ._result import Calibrated, Located, Result
from ._scenario import ScenarioLike

if TYPE_CHECKING:
    from typing_extensions import Unpack


@documented(RunOptions)
def calibrate(
    scenario: ScenarioLike | None = None,
    *,
    targets: TableLike = None,
    vary: Mapping[str, tuple[float, float]] | None = None,
    durations: TableLike = None,
    registrations: TableLike = None,
    anchor: TableLike = None,
    budget: int | None = None,
    search_runs: int | None = None,
    **options: Unpack[RunOptions],
) -> Calibrated:
    """Fit parameters to observed figures. The result's `scenario` has the fitted values.

    Args:
        scenario: As for `run`.
        targets: A table with the columns `indicator`, `value` and `tolerance`.
        vary: For each dotted key to fit to the targets, its bounds `(low, high)`.
        durations: A table with the column `minutes`, to fit service times to.
        registrations: A table with `cell_id`, `practice` and `patients`, to fit the choice of
            practice to.
        anchor: A table with `practice` and `appointments_per_patient`, to which the need of each
            practice's patients is scaled.
        budget: The most points to try; by default 20 for each key, and 20 more.
        search_runs: The runs at each point; by default as the targets' noise needs.
    """
    if not isinstance(vary, Mapping | None):
        raise refuse("`vary`", "this is no dict", "write it as {'travel.speed_kmh': (30, 60)}")
    with Call("calibrate", options, RunOptions) as call:
        base = call.scenario(scenario)
        task = {
            "targets": call.file(targets, "targets"),
            "vary": [_bounds(str(key), bounds) for key, bounds in (vary or {}).items()],
            "durations": call.file(durations, "durations"),
            "registrations": call.file(registrations, "registrations"),
            "anchor": call.file(anchor, "anchor"),
            "budget": count("budget", budget),
            "search_runs": count("search_runs", search_runs),
        }
        result = Calibrated(*call.perform({"calibrate": task}, base))
        result.scenario = base._with_ron("calibrated", result._results.proposals()[0])
        if call.out is not None:
            call.keep_for(Path(call.out), [Path(call.out, "calibrated.ron")])
        return result


def _bounds(key: str, bounds: Any) -> str:
    pair = _ron.plain(bounds, key)
    if not isinstance(pair, list) or [type(it) in (int, float) for it in pair] != [True, True]:
        raise refuse(f"`vary`, `{key}`", f"{bounds!r} are no bounds", "give (low, high)")
    return f"{key}={pair[0]}..{pair[1]}"


@documented(PrecisionOptions)
def locate(
    scenario: ScenarioLike | None = None,
    *,
    open: int | None = None,
    cover: bool = False,
    candidates: TableLike = None,
    min_distance: str | None = None,
    from_scratch: bool = False,
    add_clinician: bool | str = False,
    budget: float | None = None,
    roles: str | Sequence[str] = (),
    close: bool = False,
    objective: str | None = None,
    better: Literal["more", "less"] | None = None,
    worst_area: bool = False,
    most_deprived: bool = False,
    screen_only: bool = False,
    screen: str | Sequence[str] = (),
    within: str | None = None,
    shortlist: int | None = None,
    finalists: int | None = None,
    indicators: str | Sequence[str] = (),
    **options: Unpack[PrecisionOptions],
) -> Located:
    """Find where to open, enlarge or least afford to close a practice, in the table `options`.

    Args:
        scenario: As for `run`.
        open: Open this many of the candidates.
        cover: Open the fewest candidates that give everyone a practice `within` the limit.
        candidates: A physicians' table of sites to choose from; by default populated places.
        min_distance: Leave out candidates nearer than this to today's practices, such as `"2km"`.
        from_scratch: Open them in place of today's practices.
        add_clinician: Rank practices by the good of one more full-timer: True for a GP, or a role.
        budget: Find the best mix of added staff, by role and practice, within this yearly sum.
        roles: The roles that the budget may go to; by default all that have a cost.
        close: Rank practices by the harm of their closure.
        objective: The indicator to rank by; with `screen_only`, the criterion.
        better: Whether more or less of the objective is better, if not as usual.
        worst_area: Take the objective in the worst-off area.
        most_deprived: Take the objective in the most deprived fifth of the people.
        screen_only: Stop after the screen, and simulate nothing.
        screen: The criteria that fill the shortlist in turns, such as `coverage`.
        within: How near a practice covers a person, such as `"5km"` or `"15min"`.
        shortlist: How many options the screen keeps.
        finalists: How many of them get fresh runs.
        indicators: Indicators to show too.
    """
    if sum(map(bool, (open is not None, cover, add_clinician, budget is not None, close))) != 1:
        remedy = "give `open`, `cover`, `add_clinician`, `budget` or `close`"
        raise refuse("locate", "it needs one question", remedy)
    if texts(roles) and budget is None:
        raise refuse("`roles`", "it needs `budget`", "give one clinician's role as `add_clinician`")
    if from_scratch and open is None and not cover:
        raise refuse("`from_scratch`", "it needs `open` or `cover`", "give both, or leave it out")
    if better not in (None, "more", "less"):
        raise refuse("`better`", f"{better!r} is not known", "give 'more' or 'less'")
    if screen_only and (better or worst_area or most_deprived):
        message = "`better`, `worst_area` and `most_deprived` need runs"
        raise refuse("`screen_only`", message, "leave one out")
    # A region that is planned from nothing has no physicians but the candidates.
    if from_scratch and scenario is None and options.get("physicians") is None:
        options["physicians"] = candidates
    with Call("locate", options, PrecisionOptions) as call:
        base = call.scenario(scenario)
        question: dict[str, Any] = {"kind": "close"}
        if open is not None:
            sites = count("open", open)
            question = {"kind": "open", "count": sites, "from_scratch": bool(from_scratch)}
        elif cover:
            question = {"kind": "cover", "from_scratch": bool(from_scratch)}
        elif add_clinician:
            role = "gp" if add_clinician is True else add_clinician
            question = {"kind": "add_clinician", "role": role}
        elif budget is not None:
            question = {"kind": "spend", "budget": _amount(budget), "roles": texts(roles)}
        task = {
            "question": question,
            "candidates": call.file(candidates, "candidates"),
            "min_distance": None if min_distance is None else str(min_distance),
            "objective": objective,
            "higher_is_better": better and better == "more",
            "worst_area": bool(worst_area),
            "most_deprived": bool(most_deprived),
            "screen_only": bool(screen_only),
            "screen": texts(screen),
            "within": None if within is None else str(within),
            "shortlist": count("shortlist", shortlist),
            "finalists": count("finalists", finalists),
            "indicators": texts(indicators),
        }
        given = {key: value for key, value in task.items() if value is not None}
        result = Located(*call.perform({"locate": given}, base))
        ranked = zip(result.to_dict()["options"], result._results.proposals(), strict=True)
        result.options = [base._with_ron(option["name"], changes) for option, changes in ranked]
        if call.out is not None:
            call.keep_for(Path(call.out), sorted(Path(call.out).glob("options/option-*.ron")))
        return result


def _amount(budget: object) -> float:
    if isinstance(budget, numbers.Real) and not isinstance(budget, bool) and math.isfinite(budget):
        return float(budget)
    raise refuse("`budget`", f"{budget!r} is no sum of money", "give a number, such as 600_000")


@documented(OutOptions)
def travel(
    scenario: ScenarioLike | None = None,
    *,
    candidates: TableLike = None,
    **options: Unpack[OutOptions],
) -> Result:
    """Find the way from each cell to each practice, in the table `travel`.

    Its columns are `from_id`, `to_id`, `minutes` and `km`, and it can be given back as
    `set={"travel.matrix": frame}`. Here `out` names a CSV file.

    Args:
        scenario: As for `run`.
        candidates: A physicians' table of sites to include, so that the matrix serves `locate`.
    """
    with Call("travel", options, OutOptions) as call:
        task = {"travel": call.file(candidates, "candidates")}
        return Result(*call.perform(task, call.scenario(scenario)))
