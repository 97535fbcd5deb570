"""Every result has an exported type, which type checkers know, and which costs nothing until it is used."""

import subprocess
import sys

import pytest
from helpers import ROOT

import dynamo

CALLS = {
    "coffee.run()": "Run",
    "coffee.runs()": "Runs",
    "coffee.printout()": "Printout",
    "coffee.start()": "Stepper",
    "coffee.sweep(seeds=2, every=1)": "Sweep",
    "coffee.sweep(seeds=2, summary='final')": "Finals",
    "coffee.sweep(seeds=2, summary='bands')": "Bands",
    "coffee.sweep({'TAU': 'uniform(5,9)'}, samples=4, summary='sobol')": "Sensitivities",
    "coffee.sweep(seeds=2, summary='final', stream=True)": "SweepStream",
    "coffee.linearize()": "Linearization",
    "coffee.linearize().symbolic()": "Symbolic",
    "coffee.modes()": "Modes",
    "coffee.modes_varying('TAU', [5, 9])": "ModePaths",
    "coffee.elasticities()": "Elasticities",
    "coffee.elasticities('response', inputs='ROOM')": "ResponseElasticities",
    "coffee.response(inputs='ROOM')": "Response",
    "coffee.variance({'ROOM': 1})": "Variances",
    "coffee.variance({'ROOM': 1}, frequencies=[0.1])": "Spectra",
    "coffee.compare({'quick': {'TAU': 5}})": "Comparison",
    "coffee.fit({'TIME': [0, 10, 20], 'TEMP': [90, 62, 45]}, 'TAU')": "Fit",
    "coffee.export('dot')": "Export",
    "dynamo.repair('A X.K=1')": "Ported",
}


@pytest.mark.parametrize("call", CALLS)
def test_type_of_each_result(call):
    result = eval(call, {"dynamo": dynamo, "coffee": dynamo.load("coffee")})
    assert type(result) is getattr(dynamo, CALLS[call])
    assert CALLS[call] in dynamo.__all__ and type(result).__doc__


def test_type_checker_agrees(tmp_path):
    pytest.importorskip("mypy")
    lines = ["from typing import assert_type", "import dynamo", "coffee = dynamo.load('coffee')"]
    lines += [f"assert_type({call}, dynamo.{name})" for call, name in CALLS.items()]
    lines += [
        "assert_type(coffee.modes()[0], dynamo.Mode)",
        "assert_type(coffee.linearize().modes(classic=True)[0].natural_period, float | None)",
        "assert_type(coffee.elasticities('loops')[0].path, str)",
        "assert_type(coffee.linearize().elasticities('links')[0].source, str)",
        "coffee.sweep(seeds=2, stream=bool(1)).save('runs.csv')",
    ]
    lines += ["dynamo.Sweeps  # type: ignore[attr-defined]"]
    (tmp_path / "program.py").write_text("\n".join(lines))
    # From the project's folder it finds the package, the settings, and what `make lint` has cached.
    done = subprocess.run(
        [sys.executable, "-m", "mypy", tmp_path / "program.py"], cwd=ROOT, capture_output=True
    )
    assert done.returncode == 0, done.stdout.decode()


def test_every_exported_name_is_there():
    assert [name for name in dynamo.__all__ if not callable(getattr(dynamo, name))] == []
    assert set(dynamo.__all__) <= set(dir(dynamo))
    assert not hasattr(dynamo, "Sweeps")


def test_import_leaves_the_features_for_later():
    program = "import sys, dynamo; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    ).stdout.split()
    later = (
        "scipy",
        "sympy",
        "matplotlib",
        "dynamo.linear",
        "dynamo.scans",
        "dynamo.sweep.",
        "dynamo.calibrate",
        "dynamo.explain",
    )
    assert "dynamo.model" in loaded
    assert [module for module in loaded if module.startswith(later)] == []
