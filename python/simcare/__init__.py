"""An agent-based simulator of a region's primary care.

>>> import simcare
>>> result = simcare.run("eifel/baseline", runs=2, warmup_years=1, set={"travel.speed_kmh": 40})
>>> summary = result.table("summary")

Each study is a function that returns a `Result`: `run`, `compare`, `sweep`, `warmup`,
`calibrate`, `locate`, `travel` and `check`. `open` reads a result folder, and `records` its
patients, visits and episodes.
"""

from ._native import __version__
from ._planning import calibrate, locate, travel
from ._problems import InputError, Problem, SimcareError, SimcareWarning
from ._records import records
from ._result import Calibrated, Located, Report, Result
from ._scenario import Scenario, built_in
from ._studies import check, compare, run, sweep, warmup
from ._studies import open as open

# Without `open`, which `from simcare import *` would put in place of Python's.
__all__ = [
    "Calibrated",
    "InputError",
    "Located",
    "Problem",
    "Report",
    "Result",
    "Scenario",
    "SimcareError",
    "SimcareWarning",
    "__version__",
    "built_in",
    "calibrate",
    "check",
    "compare",
    "locate",
    "records",
    "run",
    "sweep",
    "travel",
    "warmup",
]
