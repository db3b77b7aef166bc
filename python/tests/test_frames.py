"""Frames in and out, and what is wrong with bad ones."""

import html
import pickle
from pathlib import Path

import geopandas as gpd
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import simcare


def as_points(frame):
    points = gpd.points_from_xy(frame.lon, frame.lat, crs=4326)
    return gpd.GeoDataFrame(frame.drop(columns=["lat", "lon"]), geometry=points)


@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame,
        lambda frame: frame.set_index("id"),
        lambda frame: frame.set_axis([7, 3]).astype({"id": "category"}).assign(note=[1, "x"]),
        lambda frame: frame.convert_dtypes().assign(empty=None),
        pl.from_pandas,
        lambda frame: pl.from_pandas(frame).lazy(),
        pa.Table.from_pandas,
        as_points,
        lambda frame: pd.DataFrame(as_points(frame)),
        lambda frame: pd.DataFrame(as_points(frame).rename_geometry("place")),
    ],
)
def test_frames_give_the_figures_of_files(command, people, practices, convert):
    result = simcare.run("village.ron", population=convert(people), physicians=convert(practices))
    assert result.to_dict() == command("run village.ron")


@pytest.mark.parametrize("kind", [gpd.GeoDataFrame, pd.DataFrame])
def test_a_projection_is_followed(people, kind):
    projected = kind(as_points(people).to_crs(25832))
    cells = simcare.run("village.ron", population=projected).table("cells")
    assert list(cells.lat) == pytest.approx(list(people.lat), abs=1e-6)
    assert list(cells.lon) == pytest.approx(list(people.lon), abs=1e-6)


def test_a_dict_is_a_scenario_and_its_texts_stay_texts(command, people):
    name = 'a "b" \\ <script>é\n// c'
    scenario = {"name": name, "runs": 2, "warmup_years": 0, "horizon_years": 0.1}
    scenario |= {"population": people, "physicians": {"file": Path("practices.csv")}}
    result = simcare.run(scenario)
    assert result.to_dict() == command("run village.ron") | {"scenario": name}
    assert "<script>" not in result._repr_html_()


def test_a_scenario_keeps_the_frame_as_it_was(people):
    scenario = simcare.Scenario("village.ron", population=people)
    people.loc[0, "population"] = 1
    assert simcare.check(pickle.loads(pickle.dumps(scenario))).to_dict()["people"] == 300


def test_a_bad_frame_is_refused_as_its_file_is(people):
    bad = people.set_axis([10, 20]).assign(population=[200, "many"])
    bad.to_csv("bad.csv", index=False)
    with pytest.raises(simcare.InputError) as of_frame:
        simcare.run("village.ron", population=bad)
    with pytest.raises(simcare.InputError) as of_file:
        simcare.run("village.ron", population="bad.csv")
    ours, theirs = of_frame.value, of_file.value
    assert ours.place.startswith("the population frame, row 2 (index 20)")
    assert (ours.message, ours.remedy) == (theirs.message, theirs.remedy)
    assert pickle.loads(pickle.dumps(ours)).problems == ours.problems


@pytest.mark.parametrize(
    "spoil",
    [
        lambda frame: frame.drop(columns="lat"),
        lambda frame: frame.assign(lat=[50.6, float("nan")]),
        lambda frame: frame.assign(lat=[50.6, 506.0]),
        lambda frame: frame.assign(population=[200, -5]),
        lambda frame: frame.assign(population=[[1], [2]]),
        lambda frame: frame.iloc[:0],
        lambda frame: pd.DataFrame(),
        lambda frame: pd.concat([frame, frame.lat], axis=1),
        lambda frame: pd.concat({"a": frame}, axis=1),
        lambda frame: pl.from_pandas(frame).with_columns(lon=float("inf")),
        lambda frame: frame.lat,
    ],
)
def test_bad_frames_are_named_with_a_remedy(people, spoil):
    with pytest.raises(simcare.InputError) as raised:
        simcare.check("village.ron", population=spoil(people))
    assert "population" in raised.value.place
    assert raised.value.remedy
    assert "simcare-" not in str(raised.value)


def test_results_come_in_each_library():
    result = simcare.run("village.ron")
    summary = result.table("summary")
    assert result.table("summary", "polars").equals(pl.from_pandas(summary))
    assert result.table("summary", "pyarrow").num_rows == len(summary)
    with pytest.raises(simcare.InputError, match="did you mean `summary`"):
        result.table("sumary")


def test_cells_are_squares_and_practices_are_points():
    result = simcare.run("village.ron", out="results")
    cells, written = result.cells(), gpd.read_file("results/cells.geojson")
    assert cells.bounds.to_numpy() == pytest.approx(written.bounds.to_numpy(), abs=1e-6)
    assert list(cells.to_crs(25832).area) == pytest.approx([100 * 100] * 2, rel=0.01)
    assert list(result.practices().geometry.x) == [6.301, 6.341]


def test_the_report_is_shown_or_saved():
    report = simcare.run("village.ron").report("village.html")
    assert Path("village.html").read_text(encoding="utf-8") == report.html
    assert "Primary care in village" in report.html
    assert html.escape(report.html[-5000:]) in report._repr_html_()
