"""A village of 300 people, and the command line to compare with."""

import json
import os
import subprocess
import sys
import tempfile

import pandas as pd
import pytest

PEOPLE = """id,lat,lon,population,area,cell_size_m
up,50.6,6.3,200,Up,100
down,50.58,6.34,100,Down,100
"""
PRACTICES = """id,lat,lon,opening_hours
A,50.601,6.301,Mo-Fr 08:00-12:00
B,50.581,6.341,"Mo,We 14:00-17:00"
"""
VILLAGE = """(version: 1, runs: 2, warmup_years: 0, horizon_years: 0.1,
    population: (file: "people.csv"), physicians: (file: "practices.csv"))"""


@pytest.fixture(autouse=True)
def village(tmp_path, monkeypatch):
    """The working folder. The temporary folder lies in it, to show what is left behind."""
    (tmp_path / "people.csv").write_text(PEOPLE)
    (tmp_path / "practices.csv").write_text(PRACTICES)
    (tmp_path / "village.ron").write_text(VILLAGE)
    (tmp_path / "tmp").mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TMPDIR", str(tmp_path / "tmp"))
    monkeypatch.setattr(tempfile, "tempdir", None)
    return tmp_path


@pytest.fixture
def people():
    return pd.read_csv("people.csv")


@pytest.fixture
def practices():
    return pd.read_csv("practices.csv")


@pytest.fixture
def command():
    """What a command prints with --json. SIMCARE_PROGRAM names the program that cargo built."""
    program = os.environ.get("SIMCARE_PROGRAM")
    start = [program] if program else [sys.executable, "-m", "simcare"]

    def call(line):
        done = subprocess.run([*start, *line.split(), "--json"], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return call
