"""The back ends by name, and the choice among them."""

import re
import threading
from typing import Literal, NamedTuple, get_args

from dynamo.engine.kernel import Kernel
from dynamo.engine.program import Program
from dynamo.ir.diagnostics import RequestError

Engine = Literal["auto", "python", "numpy", "native"]
ENGINES = get_args(Engine)

_KEPT = 16
_kernels: dict[tuple[str, str], Kernel] = {}
_lock = threading.Lock()


class _Cost(NamedTuple):
    """Seconds, as measured on World3. Only the ratios matter."""

    to_import: float
    #: Each of these is for one instruction: to compile it, to dispatch it on a step, and to do it in a run.
    to_compile: float
    per_step: float
    per_run: float


_COSTS = {
    "python": _Cost(0, 1e-5, 0, 1.5e-8),
    "numpy": _Cost(0, 2e-6, 7e-7, 4e-10),
    "native": _Cost(0.1, 2e-4, 4e-10, 3e-11),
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

    for name in sorted(_COSTS, key=seconds) if engine == "auto" else [engine]:
        if name != "native" or is_recent_llvmlite(_llvmlite_version()):
            return name
    raise RequestError(
        "the native engine needs llvmlite 0.45 or later; install it, or this package with its extra [fast]"
    )


def _llvmlite_version() -> str | None:
    try:
        import llvmlite
    except ImportError:
        return None
    return str(llvmlite.__version__)


def is_recent_llvmlite(version: str | None) -> bool:
    """Another package, such as Numba, may have brought an older one."""
    return [int(part) for part in re.findall(r"\d+", version or "")[:2]] >= [0, 45]


def kernel(engine: str, program: Program) -> Kernel:
    """The program compiled for a back end. The latest few are kept."""
    key = engine, program.identity
    with _lock:
        _kernels[key] = found = _kernels.pop(key, None) or _compile(engine, program)
        if len(_kernels) > _KEPT:
            del _kernels[next(iter(_kernels))]
    return found


def _compile(engine: str, program: Program) -> Kernel:
    if engine == "python":
        from dynamo.engine.python_kernel import PythonKernel

        return PythonKernel(program)
    if engine == "native":
        from dynamo.engine.native.kernel import NativeKernel

        return NativeKernel(program)
    from dynamo.engine.numpy_kernel import NumpyKernel

    return NumpyKernel(program)
