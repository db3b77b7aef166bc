"""A scenario as Python describes it. It is read when a study needs it."""

from __future__ import annotations

import copy
import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from . import _frames, _native, _ron
from ._frames import Frame, Scratch, TableLike
from ._problems import refuse

ScenarioLike: TypeAlias = "Scenario | str | os.PathLike[str] | Mapping[str, Any]"


class Scenario:
    """A scenario with changes, to name it in a comparison or to use it more than once.

    Args:
        base: A built-in name, a RON file, a dict with the keys of such a file, or a `Scenario`.
            Without it, the paper's parameters apply to the two tables.
        name: What the results call it.
        population: A table of where people live, in place of the base's: a path or a frame.
        physicians: A table of practices, likewise.
        set: Values by dotted key, such as `{"physicians.without": ["P07"]}`. Wherever a key
            names a table's file, a frame will do.

    Frames are copied, so changing one later does not change the scenario. Nothing is read until
    a study starts; `simcare.check` reads it at once.
    """

    def __init__(
        self,
        base: ScenarioLike | None = None,
        *,
        name: str | None = None,
        population: TableLike = None,
        physicians: TableLike = None,
        set: Mapping[str, Any] | None = None,
    ) -> None:
        self._source: str | None = None
        self._layers: list[dict[str, Any]] = []
        self._tables: dict[str, Frame | str] = {}
        self._overrides: list[tuple[str, Any]] = []
        if isinstance(base, Scenario):
            vars(self).update({key: copy.copy(value) for key, value in vars(base).items()})
        elif isinstance(base, str | os.PathLike):
            self._source = _frames.path_text(base, "the scenario")
        elif isinstance(base, Mapping):
            self._layers.append(_ron.plain(base, ""))
        elif base is not None:
            remedy = "give a name, a path or a dict; tables go in `population` and `physicians`"
            raise refuse("the scenario", f"this is of type {type(base).__name__}", remedy)
        elif population is None or physicians is None:
            remedy = "name one such as 'eifel/baseline', or give `population` and `physicians`"
            raise refuse("the scenario", "none is given", remedy)
        if name is not None:
            self._layers.append({"name": _ron.plain(name, "name")})
        for key, table in (("population", population), ("physicians", physicians)):
            if table is not None:
                self._replace_table(key, _frames.table(table, f"`{key}`"))
        if not isinstance(set, Mapping | None):
            raise refuse("`set`", "this is no dict", "write it as {'travel.speed_kmh': 40}")
        for key, value in (set or {}).items():
            self._overrides.append((str(key), _ron.plain(value, str(key))))

    def __repr__(self) -> str:
        parts = [repr(self._source)] if self._source else []
        parts += [f"name={it['name']!r}" for it in self._layers if "name" in it][-1:]
        parts += [f"{key}=..." for key in self._tables]
        parts += [f"set={dict(self._overrides)!r:.200}"] if self._overrides else []
        return f"Scenario({', '.join(parts)})"

    def _replace_table(self, key: str, table: Frame | str) -> None:
        self._tables[key] = table
        # Overrides come after tables, so one of the base that names a file would win.
        if any(it == key or it == f"{key}.file" for it, _ in self._overrides):
            self._overrides.append((key, {"file": table, "list": []}))

    def _with_ron(self, name: str, assignments: Iterable[str]) -> Scenario:
        scenario = Scenario(self, name=name)
        parts = (assignment.partition("=") for assignment in assignments)
        scenario._overrides += [(key, _ron.Verbatim(value)) for key, _, value in parts]
        return scenario

    def _recipe(self, scratch: Scratch) -> dict[str, Any]:
        return {
            "source": self._source,
            "texts": [_ron.text(layer, "", scratch) for layer in self._layers],
            "population": scratch.file(self._tables.get("population"), "population"),
            "physicians": scratch.file(self._tables.get("physicians"), "physicians"),
            "overrides": [
                f"{key}={_ron.typed(value, key, scratch)}" for key, value in self._overrides
            ],
        }


def built_in() -> list[str]:
    """The names of the built-in scenarios."""
    return _native.built_in()
