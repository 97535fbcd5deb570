"""Other simulators. Each is given a model, a constant and an output, and returns a function for one run."""

import ctypes
import json
import shutil
import subprocess
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pysd
import simlin

from dynamo import Model
from dynamo.engine.start import start_order
from dynamo.ir import graph
from dynamo.ir.expressions import Call, Expr, Lookup, Noise, Number, Ref
from dynamo.ir.model import STATES, Kind
from dynamo.write.notation import infix

OneRun = Callable[[float], np.ndarray]

_C = {"min": "({0} < {1} ? {0} : {1})", "max": "({0} > {1} ? {0} : {1})", "pow": "pow({0}, {1})"}
_C |= {"clip": "({2} >= {3} ? {0} : {1})", "switch": "({2} == 0 ? {0} : {1})", "abs": "fabs({0})"}
_LOOKUP = """#include <math.h>
static inline double lookup(const double *table, int last, double x, double low, double step) {
  double place = (x - low) / step;
  if (place <= 0) return table[0];
  if (place >= last) return table[last];
  int i = (int) place;
  return table[i] + (place - i) * (table[i + 1] - table[i]);
}"""


def _library(folder: Path, name: str, *arguments: object) -> ctypes.CDLL:
    flags = ["-O3", "-march=native", "-shared", "-fPIC", "-Wl,-Bsymbolic"]
    subprocess.run(["gcc", *flags, *map(str, arguments), "-lm", "-o", folder / name], check=True)
    return ctypes.CDLL(str(folder / name))


def scalar_c(model: Model, constant: str, output: str, folder: Path) -> OneRun:
    """The equations that the output needs, with the constants as arguments. Noise is at its mean."""
    ir, steps = model._case().model, len(model.run(variables=[]).time)
    given = {name: i for i, name in enumerate(ir.constants)}
    local = {name: f"v{i}" for i, name in enumerate(ir.variables)}

    def special(expr: Expr) -> str | None:
        match expr:
            case Ref(name):
                return f"given[{given[name]}]" if name in given else local[name]
            case Number(value):
                return repr(value)
            case Noise():
                return "0.0"
            case Lookup(table, (x, low, _, step)):
                arguments = ", ".join(infix(arg, special) for arg in (x, low, step))
                return f"lookup(given + {given[table.entries[0]]}, {len(table.entries) - 1}, {arguments})"
            case Call(function, args) if function != "neg":
                return _C.get(function, function + "({0})").format(*(f"({infix(a, special)})" for a in args))
        return None

    needed = graph.reach([output], lambda name: ir.variables[name].reads)
    states = [name for name in ir.names(*STATES, hidden=True) if name in needed]
    starts = start_order(ir, ["TIME", *ir.names(Kind.COMPUTED, hidden=True), *states], given)
    equations = {
        name: infix(ir.variables[name].equation, special) for name in (*ir.order, *states) if name in needed
    }
    lines = [
        _LOOKUP,
        "void simulate(const double *restrict given, double *restrict out) {",
        *(f"double {local[name]} = {infix(expr, special)};" for name, expr in starts.items()),
        f"double start = {local['TIME']};",
        f"for (int n = 0; n < {steps}; n++) {{",
        f"{local['TIME']} = start + n * given[{given['DT']}];",
        *(f"double {local[name]} = {equations[name]};" for name in ir.order if name in needed),
        f"out[n] = {local[output]};",
        *(f"double next_{local[name]} = {equations[name]};" for name in states),
        *(f"{local[name]} = next_{local[name]};" for name in states),
        "}}",
    ]
    (folder / "scalar.c").write_text("\n".join(lines))
    simulate = _library(folder, "scalar.so", "-fno-tree-vectorize", folder / "scalar.c").simulate
    values, out = np.array(list(ir.constants.values())), np.empty(steps)
    pointers = [ctypes.c_void_p(array.ctypes.data) for array in (values, out)]

    def run(value: float) -> np.ndarray:
        values[given[constant]] = value
        simulate(*pointers)
        return out

    return run


def xmile(model: Model, folder: Path) -> Path:
    path = folder / "model.xmile"
    if not path.exists():
        path.write_text(model.export("xmile").text, encoding="utf-8")
    return path


def pysimlin(model: Model, constant: str, output: str, folder: Path) -> OneRun:
    simulation = simlin.load(xmile(model, folder)).simulate()

    def run(value: float) -> np.ndarray:
        simulation.reset()
        simulation.set_value(constant.lower(), value)
        simulation.run_to_end()
        return simulation.get_series(output.lower())

    return run


def py_sd(model: Model, constant: str, output: str, folder: Path) -> OneRun:
    warnings.simplefilter("ignore")
    translated = pysd.read_xmile(str(xmile(model, folder)))
    return lambda value: translated.run(params={constant: value}, return_columns=[output])[output].to_numpy()


def sdeverywhere(model: Model, constant: str, output: str, folder: Path) -> OneRun:
    """Its XMILE reader has no IF within a sum, so the export reaches it as pysimlin's Vensim file."""
    command = shutil.which("sde")
    if not command:
        raise FileNotFoundError("sde is not on the PATH; npm install -g @sdeverywhere/cli")
    text = simlin.load(xmile(model, folder)).project.to_mdl()
    (folder / "model.mdl").write_bytes(text if isinstance(text, bytes) else text.encode())
    (folder / "spec.json").write_text(
        json.dumps({"inputVarNames": [constant], "outputVarNames": ["Time", output]})
    )
    generate = [command, "generate", "--outformat", "c", "--spec", "spec.json", "model.mdl"]
    subprocess.run(generate, cwd=folder, check=True, capture_output=True)
    runtime = Path(command).resolve().parent / "c"
    (folder / "entry.c").write_text(
        '#include "sde.h"\n__attribute__((visibility("default"))) void entry(double *i, double *o) { runModel(i, o); }'
    )
    sources = [
        folder / "build/model.c",
        folder / "entry.c",
        *(runtime / f"{n}.c" for n in ("model", "vensim", "macros")),
    ]
    entry = _library(folder, "sde.so", "-flto", "-fvisibility=hidden", f"-I{runtime}", *sources).entry
    given, out = np.empty(1), np.empty((2, len(model.run(variables=[]).time)))
    pointers = [ctypes.c_void_p(array.ctypes.data) for array in (given, out)]

    def run(value: float) -> np.ndarray:
        given[0] = value
        entry(*pointers)
        return out[1]

    return run
