"""What a study returns."""

from __future__ import annotations

import copy
import copyreg
import html
import json
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, overload

from . import _frames, _native
from ._frames import FilePath
from ._problems import Problem, Wording, did_you_mean, refuse
from ._scenario import Scenario
from ._snapshot import Snapshot

if TYPE_CHECKING:
    import geopandas
    import pandas
    import polars
    import pyarrow

_MOST_LINES = 80

# Native results come out of a pickle as a snapshot, so that they can go to another process.
copyreg.pickle(_native.Results, lambda results: (copy.copy, (Snapshot(results),)))


class Report:
    """The report, as one page that needs no network. A notebook shows it inline."""

    def __init__(self, results: _native.Results) -> None:
        self._results = results
        with Wording().errors():
            #: The whole page.
            self.html = results.report()

    def save(self, path: FilePath) -> None:
        """Write the page, in place of any file at `path`."""
        with Wording().errors():
            self._results.save_report(_frames.path_text(path, "`path`"))

    def __repr__(self) -> str:
        return "<simcare.Report: save(path) writes it>"

    def _repr_html_(self) -> str:
        # Without a base, a link within the page would load the notebook into the frame.
        page = self.html.replace("<head>", '<head><base href="about:srcdoc">', 1)
        return (
            '<iframe title="simcare report" sandbox="allow-scripts allow-downloads allow-modals" '
            f'style="width: 100%; height: 800px; border: 0" srcdoc="{html.escape(page)}"></iframe>'
        )


class Result:
    """The results of a study, in memory. Printing it gives the command line's text.

    It can be pickled, with every table, the workbook and the report.
    """

    def __init__(
        self, results: _native.Results, warnings: Sequence[Problem], wording: Wording
    ) -> None:
        self._results, self._wording = results, wording
        #: Those that were raised as `SimcareWarning`.
        self.warnings = tuple(warnings)

    @property
    def tables(self) -> list[str]:
        """The names that `table` takes."""
        return self._results.tables()

    @overload
    def table(self, name: str, library: Literal["pandas"] = ...) -> pandas.DataFrame: ...
    @overload
    def table(self, name: str, library: Literal["polars"]) -> polars.DataFrame: ...
    @overload
    def table(self, name: str, library: Literal["pyarrow"]) -> pyarrow.Table: ...
    def table(self, name: str, library: str = "pandas") -> Any:
        """A table such as `summary` or `areas`, with the columns that a result folder's has.

        Args:
            name: One of `tables`.
            library: `pandas`, `polars` or `pyarrow`.
        """
        with self._wording.errors():
            return _frames.read(self._results.parquet(name), library)

    def cells(self) -> geopandas.GeoDataFrame:
        """The table `cells` in WGS84, each cell as a square of its width or as a point."""
        return _frames.placed(self.table("cells"))

    def practices(self) -> geopandas.GeoDataFrame:
        """The table `practices` in WGS84, each practice as a point."""
        return _frames.placed(self.table("practices"))

    def means(self, indicator: str) -> list[float]:
        """An indicator's mean for each scenario or point, in order; NaN without observations."""
        known = self._results.indicators()
        if indicator not in known:
            remedy = did_you_mean(indicator, known) if known else "do a study with runs"
            raise refuse(f"indicator `{indicator}`", "these results have none", remedy)
        return [math.nan if mean is None else mean for mean in self._results.means(indicator)]

    def to_dict(self) -> dict[str, Any]:
        """The object that the command prints with `--json`."""
        parsed: dict[str, Any] = json.loads(self._wording.text(self._results.json()))
        return parsed

    def report(self, path: FilePath | None = None) -> Report:
        """The report with its maps and charts. With `path` it is saved there too."""
        report = Report(self._results)
        if path is not None:
            report.save(path)
        return report

    def workbook(self, path: FilePath | None = None) -> bytes:
        """The tables that a committee reads, as an Excel file. With `path` it is saved too."""
        if not self._results.indicators():
            raise refuse("the workbook", "nothing was simulated", "do a study with runs")
        with self._wording.errors():
            content = self._results.workbook()
        if path is not None:
            _frames.write(_frames.path_text(path, "`path`"), content)
        return content

    def __str__(self) -> str:
        return self._wording.text(self._results.text()).rstrip()

    def __repr__(self) -> str:
        lines = str(self).splitlines()
        if len(lines) > _MOST_LINES:
            lines[_MOST_LINES:] = [f"... and {len(lines) - _MOST_LINES} lines that print() shows"]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        tables = ", ".join(f"<code>{html.escape(name)}</code>" for name in self.tables)
        text = f'<pre style="white-space: pre; overflow-x: auto">{html.escape(repr(self))}</pre>'
        return text + (f"<p>For <code>.table()</code>: {tables}</p>" if tables else "")


class Calibrated(Result):
    """The results of `calibrate`. Its runs are those of the check on fresh seeds."""

    #: The scenario with the fitted values, for further studies.
    scenario: Scenario


class Located(Result):
    """The results of `locate`. Its runs are those of today and the finalists."""

    #: A scenario for each row of the table `options`, best first, for further studies.
    options: list[Scenario]
