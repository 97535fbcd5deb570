"""Run, linearize and port models written in DYNAMO.

>>> import dynamo
>>> run = dynamo.load("forrester1982").run()
>>> float(run.time[-1])
12.5
"""

from importlib import import_module
from typing import TYPE_CHECKING

from dynamo import pickles as pickles
from dynamo.ir.diagnostics import Diagnostic, DynamoError
from dynamo.model import Model, load, loads
from dynamo.present.results import Result
from dynamo.read.bundled import bundled
from dynamo.simulate.run import Run, RunError
from dynamo.write.export import Export

if TYPE_CHECKING:
    from dynamo.calibrate.fitting import Fit
    from dynamo.explain.comparison import Comparison
    from dynamo.explain.elasticities import Elasticities
    from dynamo.explain.frequency import Response, ResponseElasticities, Spectra, Variances
    from dynamo.explain.linearization import Linearization, Symbolic
    from dynamo.explain.mode_paths import ModePaths
    from dynamo.explain.modes import Modes
    from dynamo.linear.modes import Mode
    from dynamo.read.data import read_constants
    from dynamo.read.deck.formatting import tidy
    from dynamo.scans.ported import Ported
    from dynamo.scans.repair import repair
    from dynamo.simulate.printout import Printout
    from dynamo.simulate.runs import Runs
    from dynamo.simulate.stepper import Stepper
    from dynamo.sweep.results import Bands, Finals, Sweep
    from dynamo.sweep.sensitivities import Sensitivities
    from dynamo.sweep.stream import SweepStream

__all__ = [
    "Bands",
    "Comparison",
    "Diagnostic",
    "DynamoError",
    "Elasticities",
    "Export",
    "Finals",
    "Fit",
    "Linearization",
    "Mode",
    "ModePaths",
    "Model",
    "Modes",
    "Ported",
    "Printout",
    "Response",
    "ResponseElasticities",
    "Result",
    "Run",
    "RunError",
    "Runs",
    "Sensitivities",
    "Spectra",
    "Stepper",
    "Sweep",
    "SweepStream",
    "Symbolic",
    "Variances",
    "bundled",
    "load",
    "loads",
    "read_constants",
    "repair",
    "tidy",
]

# These are imported when they are first used, since some bring in SciPy, and a plain run needs none of them.
_LATER = {
    "calibrate.fitting": ["Fit"],
    "explain.comparison": ["Comparison"],
    "explain.elasticities": ["Elasticities"],
    "explain.frequency": ["Response", "ResponseElasticities", "Spectra", "Variances"],
    "explain.linearization": ["Linearization", "Symbolic"],
    "explain.mode_paths": ["ModePaths"],
    "explain.modes": ["Modes"],
    "linear.modes": ["Mode"],
    "read.data": ["read_constants"],
    "read.deck.formatting": ["tidy"],
    "scans.ported": ["Ported"],
    "scans.repair": ["repair"],
    "simulate.printout": ["Printout"],
    "simulate.runs": ["Runs"],
    "simulate.stepper": ["Stepper"],
    "sweep.results": ["Bands", "Finals", "Sweep"],
    "sweep.sensitivities": ["Sensitivities"],
    "sweep.stream": ["SweepStream"],
}

if not TYPE_CHECKING:  # or a type checker would accept any misspelt name

    def __getattr__(name: str) -> object:
        for module, names in _LATER.items():
            if name in names:
                return getattr(import_module(f"dynamo.{module}"), name)
        raise AttributeError(f"module 'dynamo' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
