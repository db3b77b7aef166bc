"""Interrupts, threads, warnings, errors, and what is left on the disk."""

import inspect
import os
import signal
import subprocess
import sys
import sysconfig
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import simcare

#: Far more than any test waits for.
ENDLESS = {"runs": 100_000, "threads": 1}
PROGRAM = os.path.join(sysconfig.get_path("scripts"), "simcare")


@pytest.fixture(autouse=True)
def _ctrl_c_is_heard():
    """A shell starts its background jobs with the signal ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def stored_runs():
    return {it: it.stat().st_mtime_ns for it in Path("results").rglob("run-*.jsonl.gz")}


def wait_for_stored_runs():
    deadline = time.monotonic() + 120
    while len(stored_runs()) < 2 and time.monotonic() < deadline:
        time.sleep(0.01)


def test_ctrl_c_stops_a_study_and_its_stored_runs_are_used_again(command, people):
    # This thread gets to send the signal only because the study has let go of the GIL.
    def interrupt():
        wait_for_stored_runs()
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        simcare.run("village.ron", population=people, out="results", **ENDLESS)
    kept, seen = stored_runs(), []
    assert len(kept) >= 2

    runs = len(kept) + 1
    result = simcare.run(
        "village.ron",
        population=people,
        out="results",
        runs=runs,
        progress=lambda *it: seen.append(it),
    )
    assert seen[-1] == (1, 1)
    assert kept.items() < stored_runs().items()
    assert result.to_dict() == command(f"run village.ron --runs {runs}")


def test_a_call_leaves_no_file_however_it_ends(village, people):
    def stop(done, planned):
        if done > 1:
            raise TimeoutError

    before = sorted(village.rglob("*"))
    result = simcare.run("village.ron", population=people)
    with pytest.raises(simcare.InputError):
        simcare.run("village.ron", population=people.iloc[:0])
    with pytest.raises(TimeoutError):
        simcare.run("village.ron", population=people, progress=stop, **ENDLESS)
    assert len(result.cells()) == 2
    assert "Down" in result.report().html
    assert sorted(village.rglob("*")) == before


def test_two_threads_work_at_once_and_get_their_own_results(people):
    def study(seed, **options):
        return simcare.run("village.ron", population=people, seed=seed, **options).to_dict()

    begun, others_are_done = threading.Event(), threading.Event()

    def until_the_others_are_done(done, planned):
        if done > 0:
            begun.set()
        if others_are_done.is_set():
            raise TimeoutError

    with ThreadPoolExecutor(3) as pool:
        endless = pool.submit(study, 3, progress=until_the_others_are_done, **ENDLESS)
        try:
            assert begun.wait(120)
            together = list(pool.map(study, [1, 2]))
        finally:
            others_are_done.set()
        assert isinstance(endless.exception(), TimeoutError)
    assert together == [study(1), study(2)]
    assert together[0]["indicators"] != together[1]["indicators"]


def test_progress_is_shown_only_if_wanted(capfd):
    simcare.run("village.ron")
    assert capfd.readouterr() == ("", "")
    simcare.run("village.ron", progress=True)
    assert "2 of 2 runs" in capfd.readouterr().err


def test_a_warning_is_raised_once_and_points_to_the_caller(people):
    withheld = people.assign(population=[200, "-"])
    with pytest.warns(simcare.SimcareWarning, match="the population frame") as caught:
        result = simcare.compare("village.ron", "village.ron", population=withheld)
    assert [it.filename for it in caught] == [__file__]
    assert result.warnings == (caught[0].message.problem,)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"set": {"travel.sped_kmh": 40}}, "did you mean `speed_kmh`"),
        ({"set": {"travel.speed_kmh": float("nan")}}, "no finite number"),
        ({"set": {"travel.speed_kmh": object()}}, "no setting"),
        ({"set": ["runs=1"]}, "no dict"),
        ({"runs": 0}, "runs"),
        ({"threads": 0}, "from 1 to"),
        ({"max_memory": 1000}, "memory"),
        ({"max_memory": "lots"}, "`max_memory`"),
        ({"precision": "narrow"}, "`precision`"),
        ({"population": "absent.csv"}, "there is no file"),
        ({"out": "."}, "force=True"),
    ],
)
def test_wrong_arguments(options, said):
    with pytest.raises(ValueError, match=said):
        simcare.run("village.ron", **options)


def test_options_are_in_the_signature_and_others_are_refused():
    assert "warmup_years" in inspect.signature(simcare.compare).parameters
    with pytest.raises(TypeError, match="did you mean `warmup_years`"):
        simcare.run("village.ron", warmup_year=1)


def test_no_frame_library_is_needed():
    script = """
import sys
sys.modules.update(dict.fromkeys(["pandas", "polars", "pyarrow", "geopandas", "numpy"]))
import simcare
result = simcare.run("village.ron")
print(result.means("population"))
result.table("summary")
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "[300.0]\n"
    assert "pip install 'simcare[pandas]'" in done.stderr


def test_the_command_has_its_exit_status_and_stops_on_ctrl_c():
    assert subprocess.run([PROGRAM, "check", "absent.ron"], capture_output=True).returncode == 2
    with subprocess.Popen([PROGRAM, "run", "village.ron", "--runs=100000", "--out=results"]) as it:
        try:
            wait_for_stored_runs()
            it.send_signal(signal.SIGINT)
            assert it.wait(120) == -signal.SIGINT
        finally:
            it.kill()


@pytest.mark.parametrize("start", [[PROGRAM], [sys.executable, "-m", "simcare"]])
def test_a_slurm_job_calls_the_command_as_it_was_called(start):
    line = [*start, "submit", "run", "village.ron", "--out", "results", "--dry-run"]
    done = subprocess.run(line, capture_output=True, text=True, check=True)
    assert f"exec {' '.join(start)} run --shard" in done.stdout
