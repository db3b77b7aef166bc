"""Data frames on their way to the readers of files, and back from result tables."""

from __future__ import annotations

import importlib
import io
import math
import os
import re
import shutil
import tempfile
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from ._problems import Problem, SimcareError, Wording, refuse

FilePath: TypeAlias = "str | os.PathLike[str]"
#: A path, or a frame of pandas, polars or GeoPandas. None of them need be installed.
TableLike: TypeAlias = Any

_EARTH_RADIUS_KM = 6371.0


def need(module: str, extra: str) -> Any:
    """Import an optional package, or say how to get it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(f"this needs {module}: pip install 'simcare[{extra}]'") from error


def path_text(path: FilePath, place: str) -> str:
    if not isinstance(path, str | os.PathLike):
        raise refuse(place, f"this is of type {type(path).__name__}", "give a path")
    text = os.path.expanduser(os.fspath(path))
    if re.search("[\ud800-\udfff]", text):
        raise refuse(place, "the path is not valid Unicode", "rename the file")
    return text


def write(path: str, content: bytes) -> None:
    """Write a file whole or not at all."""
    target = Path(path)
    if target.exists() and not target.is_file():
        raise refuse(path, "this is no ordinary file", "name a file")
    if not target.parent.is_dir():
        raise refuse(path, "its folder does not exist", "make the folder first")
    draft = target.with_name(f".partial-{uuid.uuid4().hex}")
    try:
        draft.write_bytes(content)
        os.replace(draft, target)
    except OSError as error:
        draft.unlink(missing_ok=True)
        remedy = "make room or allow writing there"
        raise SimcareError(Problem(path, f"cannot write: {error}", remedy)) from error


def library_of(value: object) -> str | None:
    """The library that `value` is a frame of."""
    for kind in type(value).__mro__:
        library = kind.__module__.partition(".")[0]
        is_frame = kind.__name__ in ("DataFrame", "GeoDataFrame", "LazyFrame", "Table")
        if is_frame and library in ("pandas", "polars", "geopandas", "pyarrow"):
            return library
    return None


@dataclass(frozen=True)
class Frame:
    """A frame as the file that is read in its place. Later changes to the frame do not reach it."""

    content: bytes = field(repr=False)
    index: Sequence[Any] = field(default=(), repr=False)
    ending: str = "parquet"


def table(value: TableLike, place: str) -> Frame | str:
    """Take a path or a frame."""
    if isinstance(value, str | os.PathLike):
        return path_text(value, place)
    if isinstance(value, Frame):
        return value
    library, file = library_of(value), io.BytesIO()
    if library is None:
        remedy = "give a path, or a frame of pandas, polars or GeoPandas"
        raise refuse(place, f"a value of type {type(value).__name__} is no table", remedy)
    if library == "polars":
        frame = value.lazy().collect()
        objects = [name for name, kind in frame.schema.items() if str(kind) == "Object"]
        frame.drop(objects).write_parquet(file, compression="snappy")
        return Frame(file.getvalue())
    parquet = need("pyarrow.parquet", "pandas")
    if library == "pyarrow":
        parquet.write_table(value, file)
        return Frame(file.getvalue())
    _storable(value, place).to_parquet(file, index=False)
    return Frame(file.getvalue(), value.index)


def _storable(frame: Any, place: str) -> Any:
    """A pandas frame that Parquet can hold, with a named index among its columns."""
    pandas, arrow = need("pandas", "pandas"), need("pyarrow", "pandas")
    if frame.columns.nlevels > 1:
        raise refuse(place, "the columns have several levels", "give each column one name")
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = (frame.reset_index(named) if named else frame).reset_index(drop=True)
    frame = frame.rename(columns=str)
    frame.attrs = {}
    for name in frame.columns[frame.columns.duplicated()]:
        raise refuse(place, f"two columns are called `{name}`", "rename or drop one")
    if library_of(frame) != "geopandas" or frame.active_geometry_name not in frame.columns:
        frame = _with_active_geometry(pandas.DataFrame(frame))
    for name, kind in frame.dtypes.items():
        if str(kind) == "category":
            frame[name] = frame[name].astype(object)
        elif str(kind) != "object":
            continue
        try:
            is_plain = not arrow.types.is_null(arrow.array(frame[name], from_pandas=True).type)
        except (arrow.ArrowException, OverflowError):
            is_plain = False
        # Numbers among texts, as a spreadsheet has them, are for the reader to judge row by row.
        if not is_plain:
            frame[name] = frame[name].map(str, na_action="ignore").astype("string")
    return frame


def _with_active_geometry(frame: Any) -> Any:
    """Only GeoPandas can write shapes, which `pd.DataFrame(geodataframe)` still holds."""
    shapes = [name for name, kind in frame.dtypes.items() if str(kind) == "geometry"]
    if not shapes:
        return frame
    active = "geometry" if "geometry" in shapes else shapes[0]
    return need("geopandas", "geopandas").GeoDataFrame(frame, geometry=active)


class Scratch:
    """The temporary files of one call's frames."""

    def __init__(self) -> None:
        self.wording = Wording()
        self._root: Path | None = None
        self._paths: dict[tuple[str, bytes], str] = {}

    def __enter__(self) -> Scratch:
        return self

    def __exit__(self, *_: object) -> None:
        if self._root:
            shutil.rmtree(self._root, ignore_errors=True)

    def file(self, value: TableLike, name: str) -> str | None:
        """The path of a table. A frame's file has a fixed name, so that a study can be resumed."""
        given = None if value is None else table(value, f"`{name}`")
        if not isinstance(given, Frame):
            return given
        if (name, given.content) not in self._paths:
            try:
                self._root = self._root or Path(tempfile.mkdtemp(prefix="simcare-")).resolve()
                stem = re.sub(r"\W", "-", name)[:100]
                path = self._root / str(len(self._paths) + 1) / f"{stem}.{given.ending}"
                path.parent.mkdir()
                path.write_bytes(given.content)
            except OSError as error:
                problem = Problem("the temporary folder", str(error), "make room, or set TMPDIR")
                raise SimcareError(problem) from error
            first_row = 1 if given.ending == "parquet" else 2
            self.wording.frames[str(path)] = (f"the {name} frame", first_row, given.index)
            self._paths[name, given.content] = str(path)
        return self._paths[name, given.content]

    def keep_for(self, out: Path, scenarios: Sequence[Path]) -> None:
        """Copy the frames that written scenarios name to `out/frames`, and point them there."""
        if self._root is None:
            return
        named = re.compile(rf'"[^"]*{re.escape(self._root.name)}[/\\]+(\d+)[/\\]+([^"]+)"')
        for scenario in scenarios:
            text = scenario.read_text(encoding="utf-8")
            for number, name in named.findall(text):
                (out / "frames" / number).mkdir(parents=True, exist_ok=True)
                shutil.copyfile(self._root / number / name, out / "frames" / number / name)
            up = "../" * (len(scenario.relative_to(out).parts) - 1)
            draft = scenario.with_name(f".partial-{scenario.name}")
            draft.write_text(named.sub(rf'"{up}frames/\1/\2"', text), encoding="utf-8")
            draft.replace(scenario)


def read(parquet: bytes, library: str) -> Any:
    if library == "polars":
        return need("polars", "polars").read_parquet(io.BytesIO(parquet))
    if library not in ("pandas", "pyarrow"):
        raise refuse("`library`", f"{library!r} is not known", "use pandas, polars or pyarrow")
    need(library, "pandas")
    buffer = need("pyarrow", "pandas").BufferReader(parquet)
    arrow = need("pyarrow.parquet", "pandas").ParquetFile(buffer).read()
    return arrow.to_pandas() if library == "pandas" else arrow


def placed(frame: Any) -> Any:
    """With a geometry: a square where a row has a width, as in `cells.geojson`, or a point."""
    geopandas, shapely = need("geopandas", "geopandas"), need("shapely", "geopandas")
    numpy = need("numpy", "geopandas")
    lon, lat = frame["lon"].to_numpy(), frame["lat"].to_numpy()
    shapes = shapely.points(lon, lat)
    if "width_km" in frame:
        north = frame["width_km"].fillna(0).to_numpy() * (90 / math.pi / _EARTH_RADIUS_KM)
        east = north / numpy.cos(numpy.radians(lat))
        squares = shapely.box(lon - east, lat - north, lon + east, lat + north)
        shapes = numpy.where(north > 0, squares, shapes)
    return geopandas.GeoDataFrame(frame, geometry=shapes, crs="EPSG:4326")
