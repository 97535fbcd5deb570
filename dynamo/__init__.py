"""Run, linearize and port models written in DYNAMO.

>>> import dynamo
>>> run = dynamo.load("forrester1982").run()
>>> float(run.time[-1])
12.5
"""

from dynamo import pickles as pickles
from dynamo.ir.diagnostics import Diagnostic, DynamoError
from dynamo.model import Model, load, loads
from dynamo.read.bundled import bundled
from dynamo.scans.repair import repair, tidy
from dynamo.simulate.run import Run, RunError

__all__ = [
    "Diagnostic",
    "DynamoError",
    "Model",
    "Run",
    "RunError",
    "bundled",
    "load",
    "loads",
    "repair",
    "tidy",
]
