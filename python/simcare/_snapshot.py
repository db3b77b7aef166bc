"""Results as plain data, which is the form in which they are pickled."""

from __future__ import annotations

from . import _frames, _native
from ._problems import did_you_mean, refuse


class Snapshot:
    """All that a `Result` can ask of `_native.Results`, under the same names."""

    def __init__(self, results: _native.Results) -> None:
        self._text, self._json = results.text(), results.json()
        self._means = {name: results.means(name) for name in results.indicators()}
        self._tables = {name: results.parquet(name) for name in results.tables()}
        self._workbook = results.workbook()
        self._page, self._why_no_page = "", None
        try:
            self._page = results.report()
        except _native.Fault as fault:
            self._why_no_page = fault.args

    def text(self) -> str:
        return self._text

    def json(self) -> str:
        return self._json

    def indicators(self) -> list[str]:
        return list(self._means)

    def means(self, indicator: str) -> list[float | None]:
        return self._means[indicator]

    def tables(self) -> list[str]:
        return list(self._tables)

    def parquet(self, name: str) -> bytes:
        if name not in self._tables:
            remedy = did_you_mean(name, self._tables) if self._tables else "run a study"
            raise refuse(f"table `{name}`", "these results have none", remedy)
        return self._tables[name]

    def workbook(self) -> bytes:
        return self._workbook

    def report(self) -> str:
        if self._why_no_page is not None:
            raise _native.Fault(*self._why_no_page)
        return self._page

    def save_report(self, path: str) -> None:
        _frames.write(path, self.report().encode())
