"""The back ends by name, and the choice among them."""

import re
import threading
from functools import lru_cache
from typing import Literal, NamedTuple, get_args

from dynamo.engine.kernel import Kernel
from dynamo.engine.program import Program
from dynamo.ir.diagnostics import RequestError

Engine = Literal["auto", "python", "numpy", "native"]
ENGINES = get_args(Engine)

_LLVMLITE = [0, 45]
NEEDS_LLVMLITE = "the native engine needs llvmlite {}.{} or later".format(*_LLVMLITE)
_COMPILING = threading.Lock()


class _Cost(NamedTuple):
    """Seconds, as measured on World3. Only the ratios matter."""

    to_import: float
    #: Each of these is for one instruction: to compile it, to dispatch it on a step, and to do it in a run.
    to_compile: float
    per_step: float
    per_run: float


_COSTS = {
    "python": _Cost(to_import=0, to_compile=1e-5, per_step=0, per_run=1.5e-8),
    "numpy": _Cost(to_import=0, to_compile=2e-6, per_step=7e-7, per_run=4e-10),
    "native": _Cost(to_import=0.1, to_compile=2e-4, per_step=4e-10, per_run=3e-11),
}


def choose(engine: str, program: Program, runs: int, steps: float) -> str:
    """For `auto`, the back end that will finish first."""
    if engine not in ENGINES:
        raise RequestError(f"there is no engine {engine!r}; choose from {', '.join(ENGINES)}")

    def seconds(name: str) -> float:
        cost = _COSTS[name]
        once = cost.to_import + len(program.moving) * cost.to_compile
        stepping = len(program.moving) * steps * (cost.per_step + runs * cost.per_run)
        return stepping + once

    candidates = sorted(_COSTS, key=seconds) if engine == "auto" else [engine]
    for name in candidates:
        if name != "native" or is_recent_llvmlite(_llvmlite_version()):
            return name
    raise RequestError(f"{NEEDS_LLVMLITE}; install it, or this package with its extra [fast]")


def _llvmlite_version() -> str | None:
    try:
        import llvmlite
    except ImportError:
        return None
    return str(llvmlite.__version__)


def is_recent_llvmlite(version: str | None) -> bool:
    """Another package, such as Numba, may have brought an older one."""
    return [int(part) for part in re.findall(r"\d+", version or "")[:2]] >= _LLVMLITE


def kernel(engine: str, program: Program) -> Kernel:
    """The program compiled for a back end. The latest few are kept."""
    with _COMPILING:  # or each thread of a sweep would compile it
        return _compile(engine, program)


@lru_cache(maxsize=16)
def _compile(engine: str, program: Program) -> Kernel:
    if engine == "python":
        from dynamo.engine.python_kernel import PythonKernel

        return PythonKernel(program)
    if engine == "native":
        from dynamo.engine.native.kernel import NativeKernel

        return NativeKernel(program)
    from dynamo.engine.numpy_kernel import NumpyKernel

    return NumpyKernel(program)
