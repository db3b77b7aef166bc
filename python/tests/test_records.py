"""The records, as pandas, polars and pyarrow read them."""

import json
from pathlib import Path

import pandas as pd
import polars as pl
import pytest

import simcare

KEYS = ["scenario", "run", "patient_id"]


def test_each_library_reads_a_table_of_all_runs_and_the_keys_join_them():
    result = simcare.compare("village.ron", "village.ron", records=True, out="a [b]")
    for table in ("patients", "visits", "episodes"):
        lazy = simcare.records("a [b]", table)
        assert isinstance(lazy, pl.LazyFrame)
        rows = lazy.collect().to_dicts()
        assert rows == simcare.records("a [b]", table, "pyarrow").to_table().to_pylist()
        assert len(pd.read_parquet(f"a [b]/records/{table}")) == len(rows) > 0

    patients, visits, episodes = (
        simcare.records("a [b]", table) for table in ("patients", "visits", "episodes")
    )
    assert patients.collect().height == 2 * 2 * 300
    assert visits.join(patients, on=KEYS, how="anti").collect().is_empty()
    late = episodes.group_by("scenario", "run").agg(pl.col("seen_late").mean() * 100)
    found = late.sort("scenario", "run").collect()["seen_late"].to_list()
    assert min(found) > 0
    assert found == pytest.approx(list(result.table("runs").seen_late_pct))


def test_what_has_no_records_is_refused():
    with pytest.raises(simcare.InputError, match="need a folder"):
        simcare.run("village.ron", records=True)
    with pytest.raises(simcare.InputError, match="no manifest"):
        simcare.records("out", "visits")
    simcare.run("village.ron", out="out")
    with pytest.raises(simcare.InputError, match="records=True"):
        simcare.records("out", "visits")
    with pytest.raises(simcare.InputError, match="visits"):
        simcare.records("out", "visit")
    with pytest.raises(simcare.InputError, match="lazily"):
        simcare.records("out", "visits", "pandas")
    manifest = Path("out/manifest.json")
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"complete": False}))
    with pytest.raises(simcare.InputError, match="not finished"):
        simcare.records("out", "visits")
