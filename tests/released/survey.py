"""What a release offers to programs, found by looking at it.

With a released commit on PYTHONPATH, `python survey.py FOLDER` records its interface there, with files
as it writes them. `test_released.py` holds every later commit to each such folder.
"""

import contextlib
import inspect
import io
import json
import pickle
import sys
from pathlib import Path

import click

import dynamo
from dynamo import cli

PROTOCOLS = ("__getitem__", "__iter__", "__len__", "__contains__", "_repr_html_", "_repr_latex_")

#: It has every kind of expression and variable, a warning, and a sweep in which one run fails.
ORCHARD = """\
* An orchard
macro lagged(x,t)
a lagged.k=smooth(x.k,t)
mend
for age=1,3
for older=2,3
l trees.k(1)=trees.j(1)+dt*(plant.jk-trees.j(1)/span)  young trees (trees)
l trees.k(older)=trees.j(older)+dt*(trees.j(older-1)-trees.j(older))/span
n trees(age)=first(age)
t first=30/20/10
r plant.kl=delay3(wish.k,3)+pulse(4,1,2)
a wish.k=table(wisht,crop.k,0,40,20)+lagged(plant.jk,2)/9+noise()
t wisht=9/6/1
n plant=5
a crop.k=sum(trees.k)*sqrt(yield)*weather.k
a weather.k=1
s spread.k=max(trees.k(1),trees.k(3))
c span=5/yield=.5
spec dt=.5/length=4/prtper=1/pltper=1
print crop,plant(0.2)
plot crop=c(0,60)/plant=p
run plain
c span=4
run quick
"""
SCAN = """\
1    L   BANK.K = BANK.J+DT*GAIN.JK   SAVINGS
1.1  N   BANK=l00
2    R   GAIN.KL=BANK,K*RATE
2.1  C   RATE=.O5
     SPEC DT=1/LENGTH=4
"""
OBSERVED = "TIME,TEMP\n0,88\n10,61\n20,46\n40,30\n"

#: Each of these is run with `--format csv`.
TABLES = [
    "models",
    "run workshop",
    "run workshop --all-runs",
    "run workshop --run pat --vars STOCK",
    "sweep coffee --vary TAU=5,10 --vary ROOM=0:20:2",
    "sweep coffee --seeds 2 --summary final",
    "sweep coffee --vary TAU=5,10 --summary",
    "sweep coffee --vary TAU=uniform(5,10) --samples 8 --summary sobol",
    "fit coffee --observed observed.csv --fit TAU",
    "linearize workshop",
    "linearize workshop --symbolic",
    "modes workshop",
    "modes workshop --classic",
    "modes workshop --vary TSTOCK=2,4",
    "modes workshop --over-time --every 20 --classic",
    *(f"elasticities workshop --of {subject}" for subject in ("constants", "matrix", "links", "loops")),
    "elasticities workshop --of response {signals}",
    "response workshop {signals}",
    "variance workshop {signals}",
    "variance workshop {signals} --frequencies .1",
    "compare workshop {signals}",
]


def command(line):
    """The standard output of a command that succeeds."""
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as err:
        assert cli.main(line.split()) == 0, err.getvalue()
    return out.getvalue()


def failing_sweep():
    model = dynamo.loads(ORCHARD, name="orchard.dyn")
    return model.sweep({"YIELD": [0.4, -1, 0.6]}, seeds=2, every=1)


def specimens():
    """One of everything that a program can get hold of."""
    model, coffee = dynamo.load("workshop"), dynamo.load("coffee")
    signals = {"inputs": ["SELL"], "outputs": ["STOCK"]}
    linear = model.linearize(**signals)
    try:
        dynamo.loads("A X.K=LOGN(1-TIME.K)\nSPEC DT=1/LENGTH=2").run()
    except dynamo.RunError as error:
        stopped = error
    found = {
        "model": model,
        "run": model.run(),
        "stepper": model.start(),
        "run error": stopped,
        "diagnostic": stopped.diagnostics[0],
        "position": stopped.diagnostics[0].position,
        "sweep": failing_sweep(),
        "failed run": failing_sweep().failures[0],
        "finals": coffee.sweep({"TAU": [5, 10]}, summary="final"),
        "bands": coffee.sweep({"TAU": [5, 10]}, summary="bands"),
        "linearization": linear,
        "symbolic": linear.symbolic(),
        "export": model.export("python"),
        "ported": dynamo.repair(SCAN),
        "repair": dynamo.repair(SCAN).repairs[0],
    }
    with_rows = {
        "sensitivities": coffee.sweep({"TAU": "uniform(5,10)"}, samples=8, summary="sobol"),
        "modes": linear.modes(),
        "classic modes": linear.modes(classic=True),
        "mode paths": model.modes_varying("TSTOCK", [2, 4]),
        **{f"elasticities of {of}": linear.elasticities(of) for of in ("constants", "links", "loops")},
        "response": linear.response(0.1),
        "response elasticities": linear.response_elasticities(0.1),
        "variances": linear.variance(),
        "spectra": linear.variance().spectra(),
        "comparison": model.compare(**signals),
        "fit": coffee.fit({"TIME": [0, 10, 20], "TEMP": [90, 62, 45]}, "TAU"),
    }
    return found | with_rows | {f"row of {name}": result[0] for name, result in with_rows.items()}


def parameters(function):
    """As `kind name=default`, in order."""
    return [
        f"{p.kind.name.lower()} {p.name}" + ("" if p.default is p.empty else f"={p.default!r}")
        for p in inspect.signature(function).parameters.values()
    ]


def members(thing):
    """A method's parameters, or None for any other member."""
    found = {}
    for name in dir(thing):
        if name in PROTOCOLS or not name.startswith("_"):
            member = getattr(thing, name)
            is_ours = inspect.isroutine(member) and str(getattr(member, "__module__", "")).startswith(
                "dynamo"
            )
            if is_ours or not any(hasattr(base, name) for base in (tuple, Exception)):
                found[name] = parameters(member) if is_ours else None
    return found


def python_interface():
    exported = {name: getattr(dynamo, name) for name in dynamo.__all__}
    things = specimens()
    return {
        "exported": sorted(exported),
        # Users get a Model or a Run from a call, and do not make one.
        "parameters": {name: parameters(f) for name, f in exported.items() if name not in ("Model", "Run")},
        "members": {name: members(thing) for name, thing in things.items()},
        "fields": {name: list(thing._fields) for name, thing in things.items() if hasattr(thing, "_fields")},
        "columns": {name: list(thing.columns) for name, thing in things.items() if hasattr(thing, "columns")},
    }


def flags():
    """For each command, what it accepts: its flags, their choices, and which may be repeated."""
    found = {}
    for name, each in cli.dynamo.commands.items():
        accepted = []
        for p in each.params:
            is_option = isinstance(p, click.Option)
            for flag in p.opts if is_option else ["ARGUMENT"]:
                accepted.append(flag if is_option and p.is_flag else f"{flag} VALUE")
                accepted += [f"{flag} {choice}" for choice in getattr(p.type, "choices", ())]
                accepted += [f"{flag} repeated"] if p.multiple else []
                accepted += [] if p.required else [f"{flag} left out"]
        found[name] = accepted
    return found


def required():
    return {name: sum(p.required for p in each.params) for name, each in cli.dynamo.commands.items()}


def columns():
    """Of each command's files. This writes in the present folder."""
    import numpy as np
    import scipy.io

    Path("observed.csv").write_text(OBSERVED)
    signals = "--inputs SELL --outputs STOCK"
    found = {line: command(f"{line.format(signals=signals)} --format csv").splitlines()[0] for line in TABLES}
    command("sweep coffee --vary TAU=0,5 --failures failures.csv")
    found["--failures"] = Path("failures.csv").read_text().splitlines()[0]
    found["run as JSON"] = ",".join(json.loads(command("run coffee --format json"))[0])
    found["linearize as JSON"] = ",".join(json.loads(command("linearize workshop --format json")))
    command("linearize workshop -o matrices.npz")
    command("linearize workshop -o matrices.mat")
    with np.load("matrices.npz") as saved:
        found[".npz"] = ",".join(saved)
    found[".mat"] = ",".join(name for name in scipy.io.loadmat("matrices.mat") if name[0] != "_")
    return found


def facts(result):
    """All that a run or a sweep tells, as plain data."""
    told = {
        "columns": list(result.columns),
        "cells": [[cell if cell == cell else None for cell in row] for row in result.cells()],
        "shape of TREES": list(result["trees"].shape),
    }
    if isinstance(result, dynamo.Run):
        return told | {"label": result.label, "warnings": [str(warning) for warning in result.warnings]}
    return told | {
        "constants": {name: values.tolist() for name, values in result.constants.items()},
        "failures": [list(failure) for failure in result.failures],
        "notes": list(result.notes),
    }


def record(folder):
    import tempfile

    def save(name, content):
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())

    def as_json(data):
        """A line for each entry of each section."""
        sections = []
        for section, entries in data.items():
            if isinstance(entries, dict):
                lines = ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items())
                sections.append(f"{json.dumps(section)}: {{\n{lines}\n}}")
            else:
                sections.append(f"{json.dumps(section)}: {json.dumps(entries)}")
        return "{\n" + ",\n".join(sections) + "\n}\n"

    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        commands = {"flags": flags(), "required": required(), "files": columns()}
        save("interface.json", as_json(python_interface() | commands))
        Path("orchard.dyn").write_text(ORCHARD)
        Path("scan.txt").write_text(SCAN)
        save("tidied.dyn", command("fmt orchard.dyn"))
        save("ported.dyn", command("port scan.txt"))
    with contextlib.chdir(folder):
        save("tidied.csv", command("run tidied.dyn --all-runs --format csv"))
        save("ported.csv", command("run ported.dyn --format csv"))
        save("data.csv", command("run tidied.dyn --run quick --vars WISH,TREES(3) --every 1 --format csv"))
        save("driven.csv", command("run tidied.dyn --data data.csv --format csv"))
    model = dynamo.loads(ORCHARD, name="orchard.dyn").rerun("quick")
    run, sweep = model.run(), failing_sweep()
    for name, thing in {"model": model, "run": run, "sweep": sweep}.items():
        save(f"{name}.pickle", pickle.dumps(thing))
    save("pickled.json", as_json({"run": facts(run), "sweep": facts(sweep)}))


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
