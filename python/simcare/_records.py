"""The records of patients, visits and episodes, which stay in their files."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

from . import _frames
from ._frames import FilePath
from ._problems import did_you_mean, refuse

if TYPE_CHECKING:
    import polars
    import pyarrow.dataset

_TABLES = ("patients", "visits", "episodes")


@overload
def records(folder: FilePath, table: str, library: Literal["polars"] = ...) -> polars.LazyFrame: ...
@overload
def records(
    folder: FilePath, table: str, library: Literal["pyarrow"]
) -> pyarrow.dataset.Dataset: ...
def records(folder: FilePath, table: str, library: str = "polars") -> Any:
    """One table of a study's records, of which no row is read until a query needs it.

    Args:
        folder: The `out` of a finished study with `records=True`.
        table: `patients`, `visits` or `episodes`.
        library: `polars` gives a `LazyFrame`, and `pyarrow` a `Dataset`.
    """
    if table not in _TABLES:
        raise refuse(f"table `{table}`", "the records have none", did_you_mean(table, _TABLES))
    if library not in ("polars", "pyarrow"):
        raise refuse("`library`", f"{library!r} cannot read lazily", "use polars or pyarrow")
    root = Path(_frames.path_text(folder, "`folder`"))
    try:
        manifest = json.loads((root / "manifest.json").read_bytes())
    except (OSError, ValueError) as error:
        remedy = "name a folder that a study has written with `out`"
        raise refuse(str(root), "it has no manifest.json that can be read", remedy) from error
    if not isinstance(manifest, dict) or not manifest.get("complete"):
        raise refuse(str(root), "this study is not finished", "repeat the call that began it")
    files = sorted(map(str, (root / "records" / table).absolute().glob("scenario-*.parquet")))
    if not files:
        raise refuse(str(root), "it has no records", "repeat the study with `records=True`")
    if library == "polars":
        return _frames.need("polars", "polars").scan_parquet(files, glob=False)
    return _frames.need("pyarrow.dataset", "pandas").dataset(files, format="parquet")
