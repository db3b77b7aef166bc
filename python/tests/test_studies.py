"""Each study gives the command line's figures, to the last bit."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import simcare

SPEED = "travel.speed_kmh"
DETOUR = "travel.detour_factor"


def assert_has_tables(result, *folders):
    files = {it.stem: it for folder in folders for it in Path(folder).glob("*.parquet")}
    assert files
    assert all(name in files or result.table(name).empty for name in result.tables)
    for name, file in files.items():
        pd.testing.assert_frame_equal(result.table(name), pd.read_parquet(file), check_exact=True)


def test_the_eifel_baseline(command):
    result = simcare.run(
        "eifel/baseline", runs=2, warmup_years=0, horizon_years=0.05, set={SPEED: 40}
    )
    line = f"run eifel/baseline --runs 2 --warmup-years 0 --horizon-years 0.05 --set {SPEED}=40"
    assert result.to_dict() == command(f"{line} --out eifel")
    assert_has_tables(result, "eifel")
    assert "eifel/baseline" in simcare.built_in()


def test_a_comparison_and_its_opened_folder(command):
    Path("closed.ron").write_text('(extends: "village.ron", physicians: (without: ["B"]))')
    closed = simcare.Scenario("village.ron", name="closed", set={"physicians.without": ["B"]})
    result = simcare.compare(Path("village.ron"), closed, seed=7, set={"registration": {}})
    printed = command("compare village.ron closed.ron --seed 7 --set registration=() --out both")
    shutil.copytree("both", "moved")
    opened = simcare.open("moved")
    shutil.rmtree("moved")
    for each in (result, opened):
        assert each.to_dict() == printed
        assert_has_tables(each, "both")
    assert {"differences", "registrations"} <= set(result.tables)


def test_weeks(command):
    result = simcare.compare("village.ron", "village.ron", every="week")
    command("compare village.ron village.ron --every week --out weekly")
    assert_has_tables(result, "weekly")
    assert list(result.table("weeks").week.unique()) == [1, 2, 3, 4, 5, 6]
    assert "week_differences" in result.tables


@pytest.mark.parametrize(
    ("arguments", "options"),
    [
        ({"vary": {SPEED: [30, 60.5]}}, f"--vary {SPEED}=30,60.5"),
        ({"vary": {SPEED: np.array([30.0, 60.0])}}, f"--vary {SPEED}=30,60"),
        (
            {"vary": {"physicians.treatment": ["pfcfs", "fcfs"]}},
            "--vary physicians.treatment=pfcfs,fcfs",
        ),
        ({"vary": {SPEED: (30, 60)}, "latin_hypercube": 3}, f"--vary {SPEED}=30..60 --lhs 3"),
        ({"vary": {SPEED: "10%"}, "one_at_a_time": True}, f"--vary {SPEED}=10% --one-at-a-time"),
        (
            {"design": pd.DataFrame({SPEED: [30.0, 41.234], DETOUR: [1.5, 2]})},
            "--design points.csv",
        ),
        ({"design": {SPEED: [30, 41.234], DETOUR: [1.5, 2]}}, "--design points.csv"),
        ({"design": "points.csv"}, "--design points.csv"),
    ],
)
def test_sweeps(command, arguments, options):
    Path("points.csv").write_text(f"{SPEED},{DETOUR}\n30,1.5\n41.234,2\n")
    result = simcare.sweep("village.ron", **arguments)
    printed = command(f"sweep village.ron {options}")
    assert result.to_dict() == printed
    means = [point["indicators"]["travel_time_min"]["mean"] for point in printed["points"]]
    assert result.means("travel_time_min") == means


def test_warmup_precision_and_check(command):
    assert simcare.warmup("village.ron", years=10).to_dict() == command(
        "warmup village.ron --years 10"
    )
    precise = simcare.run("village.ron", precision={"treatments": "0.01%"}, max_runs=11).to_dict()
    assert precise == command("run village.ron --precision treatments=0.01% --max-runs 11")
    assert precise["runs"] == 11
    assert simcare.check("village.ron").to_dict() == command("check village.ron")


def test_observed_figures_need_no_folder(command):
    observed = pd.DataFrame({"indicator": ["treatments"], "value": [700.5], "tolerance": [50]})
    observed.to_csv("observed.csv", index=False)
    command("run village.ron --observed observed.csv --out seen")
    assert_has_tables(simcare.run("village.ron", observed=observed), "seen")


def test_a_matrix_goes_out_and_comes_back_as_a_frame(command):
    matrix = simcare.travel("village.ron").table("travel")
    command("travel village.ron --out matrix.csv")
    written = pd.read_csv("matrix.csv", converters={"minutes": float, "km": float})
    pd.testing.assert_frame_equal(matrix, written, check_exact=True)
    result = simcare.run("village.ron", set={"travel.matrix": matrix})
    assert result.to_dict() == command("run village.ron --set travel.matrix=matrix.csv")


def test_a_calibration_gives_a_scenario_that_outlives_its_frames(command, people):
    hidden = simcare.run("village.ron", set={DETOUR: 2}).means("access_distance_km")[0]
    targets = pd.DataFrame([{"indicator": "access_distance_km", "value": hidden, "tolerance": 0.1}])
    targets.to_csv("targets.csv", index=False)
    asked = {"targets": targets, "vary": {DETOUR: (1, 3)}, "budget": 4, "search_runs": 1}
    fit = simcare.calibrate("village.ron", population=people, **asked)
    line = f"--targets targets.csv --vary {DETOUR}=1..3 --budget 4 --search-runs 1 --out theirs"
    assert fit.to_dict() == command(f"calibrate village.ron {line}")
    assert_has_tables(fit, "theirs/check", "theirs")
    assert "<html" in fit.report().html

    expected = command("run theirs/calibrated.ron")["indicators"]
    assert expected != command("run village.ron")["indicators"]
    simcare.calibrate("village.ron", population=people, out="ours", **asked)
    opened = simcare.open("ours")
    assert_has_tables(opened, "theirs/check", "theirs")
    for scenario in (fit.scenario, opened.scenario):
        assert simcare.run(scenario).to_dict()["indicators"] == expected


def test_siting_gives_a_scenario_for_each_option(command, people):
    sites = pd.DataFrame({"id": ["x", "y"], "lat": [50.59, 50.62], "lon": [6.33, 6.28]})
    sites["opening_hours"] = "Mo-Fr 08:00-12:00"
    sites.to_csv("sites.csv", index=False)
    asked = {"open": 1, "candidates": sites, "population": people, "finalists": 1}
    answer = simcare.locate("village.ron", **asked)
    printed = command(
        "locate village.ron --open 1 --candidates sites.csv --finalists 1 --out theirs"
    )
    assert answer.to_dict() == printed
    # Both folders have a table `options`, and the answer's is that of the search.
    assert_has_tables(answer, "theirs/finalists", "theirs")

    expected = command("run theirs/options/option-2.ron")["indicators"]
    simcare.locate("village.ron", out="ours", **asked)
    for options in (answer.options, simcare.open("ours").options):
        assert simcare.run(options[1]).to_dict()["indicators"] == expected


def test_the_fewest_sites_are_those_of_the_command(command):
    answer = simcare.locate(
        "village.ron", cover=True, within="100m", min_distance="50m", screen_only=True
    )
    line = "locate village.ron --cover --within 100m --min-distance 50m --screen-only"
    assert answer.to_dict() == command(line)
    assert answer.to_dict()["question"]["kind"] == "cover"


def test_a_screen_has_options_but_no_report(command):
    answer = simcare.locate("village.ron", close=True, screen_only=True)
    assert answer.to_dict() == command("locate village.ron --close --screen-only")
    assert answer.tables == ["options"]
    with pytest.raises(simcare.InputError, match="nothing was simulated"):
        answer.report()
