"""Appraising options, spending a budget and the store."""

import pickle
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from test_studies import assert_has_tables

import simcare

TODAY = {
    "name": "today",
    "extends": "village.ron",
    "registration": {},
    "deprivation": {"higher_is_worse": True, "reference": 20, "need_pct_per_point": 0.5},
    "costs": {"currency": "£", "roles": {"gp": 100_000, "nurse": 40_000}, "site": 10_000},
    "uncertain": {"travel.speed_kmh": (30, 60)},
}
TODAY_RON = """(extends: "village.ron", registration: (), uncertain: {"travel.speed_kmh": (30, 60)},
    deprivation: (higher_is_worse: true, reference: 20, need_pct_per_point: 0.5),
    costs: (currency: "£", roles: {"gp": 100000, "nurse": 40000}, site: 10000))"""
CLOSED_RON = '(extends: "today.ron", changes: [(practice: "B", action: "close")])'
CLOSED = simcare.Scenario(
    TODAY, name="closed", set={"changes": [{"practice": "B", "action": "close"}]}
)


@pytest.fixture(autouse=True)
def _files(village, people):
    people.assign(deprivation=[12.5, 45.5]).to_csv("people.csv", index=False)
    Path("today.ron").write_text(TODAY_RON, encoding="utf-8")
    Path("closed.ron").write_text(CLOSED_RON)


def test_an_appraisal_from_dicts_is_that_of_the_command(command):
    result = simcare.compare(TODAY, CLOSED, assumptions=3, objective="travel_time_min")
    line = "compare today.ron closed.ron --assumptions 3 --objective travel_time_min --out paper"
    assert result.to_dict() == command(line)
    assert_has_tables(result, "paper")
    assert {"list_differences", "difference_ranges", "assumptions"} <= set(result.tables)
    options = result.table("options").set_index("scenario")
    assert options.extra_cost_per_year["closed"] == pytest.approx(-110_000)
    assert options.best_share_pct.to_dict() == {"today": 100, "closed": 0}
    speeds = result.table("draws").groupby("draw")["travel.speed_kmh"]
    assert list(speeds.nunique()) == [1, 1, 1]
    assert type(simcare.open("paper")) is simcare.Result


def test_the_workbook_is_that_of_the_folder_and_outlives_a_pickle():
    result = simcare.compare(TODAY, CLOSED, out="paper")
    written = Path("paper/options.xlsx").read_bytes()
    assert result.workbook("ours.xlsx") == written == Path("ours.xlsx").read_bytes()
    assert b'name="options"' in zipfile.ZipFile("ours.xlsx").read("xl/workbook.xml")
    assert pickle.loads(pickle.dumps(result)).workbook() == written
    with pytest.raises(simcare.InputError, match="its folder does not exist"):
        result.workbook("absent/ours.xlsx")
    with pytest.raises(simcare.InputError, match="nothing was simulated"):
        simcare.check(TODAY).workbook()


def test_a_budget_gives_a_scenario_for_each_mix(command):
    answer = simcare.locate(TODAY, budget=60_000, roles=["gp", "nurse"], most_deprived=True)
    printed = command("locate today.ron --budget 60000 --role gp,nurse --most-deprived")
    assert answer.to_dict() == printed
    compared = simcare.compare(TODAY, answer.options[0]).table("options")
    assert compared.extra_cost_per_year[1] == pytest.approx(printed["options"][0]["cost_per_year"])


def test_practices_by_year():
    years = simcare.run(TODAY, horizon_years=2).table("practice_years")
    assert years.groupby("horizon_year").list_size.sum().to_dict() == {1: 300, 2: 300}


def test_the_store_is_reused_changes_nothing_and_keeps_its_size():
    def entries():
        return {it: it.stat().st_ino for it in Path("store").glob("*/*")}

    simcare.run(TODAY, store=Path("store"))
    first = entries()
    stored = simcare.compare(TODAY, CLOSED, store="store", store_size="1GB")
    assert len(first) == 2
    assert first.items() < entries().items()
    pd.testing.assert_frame_equal(
        stored.table("runs"), simcare.compare(TODAY, CLOSED).table("runs")
    )
    simcare.run(TODAY, seed=2, store="store", store_size=100)
    assert not entries()


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"budget": "lots"}, "no sum of money"),
        ({"budget": float("inf")}, "no sum of money"),
        ({"budget": 0}, "`budget`: 0 is out of range"),
        ({"budget": 1e5, "close": True}, "one question"),
        ({"budget": 1e5, "roles": "nurs"}, "`roles`: there is no role `nurs`"),
        ({"add_clinician": True, "roles": ["gp"]}, "it needs `budget`"),
        ({"close": True, "most_deprived": True, "screen_only": True}, "need runs"),
        ({"close": True, "store_size": "1GB"}, "`store_size`: there is no store"),
    ],
)
def test_wrong_arguments_of_locate(arguments, said):
    with pytest.raises(simcare.InputError, match=said):
        simcare.locate(TODAY, **arguments)
