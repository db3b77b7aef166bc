"""What `multiprocessing` and joblib need: results that can be pickled, and work after a fork."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import simcare


def unpickled(value):
    return pickle.loads(pickle.dumps(value))


def test_a_pickled_result_has_every_table_and_the_report(people):
    result = simcare.run("village.ron", population=people)
    copy = unpickled(unpickled(result))
    assert (str(copy), copy.to_dict()) == (str(result), result.to_dict())
    assert (copy.tables, copy.warnings) == (result.tables, result.warnings)
    assert copy.means("treatments") == result.means("treatments")
    for name in result.tables:
        assert copy.table(name).equals(result.table(name))
    copy.report("copy.html")
    assert Path("copy.html").read_text(encoding="utf-8") == result.report().html
    assert unpickled(result.report()).html == result.report().html
    with pytest.raises(simcare.InputError, match="did you mean `summary`"):
        copy.table("sumary")
    with pytest.raises(simcare.InputError, match="its folder does not exist"):
        copy.report("absent/copy.html")


def test_a_pickled_answer_keeps_its_options_and_says_why_it_has_no_report():
    answer = unpickled(simcare.locate("village.ron", close=True, screen_only=True))
    assert isinstance(answer, simcare.Located)
    assert simcare.check(answer.options[0]).to_dict()["physicians"] == 1
    with pytest.raises(simcare.InputError, match="nothing was simulated"):
        answer.report()


# One run on two threads uses Bevy's pool, Parquet is read, and `out` has every table written.
FORKING = """
import multiprocessing, simcare

def study(out):
    return simcare.run("village.ron", population="people.parquet", runs=1, threads=2, out=out)

first = study("parent")
with multiprocessing.get_context("fork").Pool(1) as pool:
    second = pool.apply_async(study, ["child"]).get(timeout=30)
assert second.to_dict() == first.to_dict()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks safely")
def test_a_process_that_is_forked_after_a_study_can_do_another(people):
    people.to_parquet("people.parquet")
    # With one core, polars would keep off its pool anyway.
    environment = os.environ | {"POLARS_MAX_THREADS": "2"}
    subprocess.run([sys.executable, "-c", FORKING], env=environment, check=True, timeout=90)
    assert Path("child/summary.csv").read_bytes() == Path("parent/summary.csv").read_bytes()
