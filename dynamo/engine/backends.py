"""The back ends by name, and the choice among them."""

import threading
from typing import Literal, get_args

from dynamo.engine.kernel import Kernel
from dynamo.engine.program import Program
from dynamo.ir.diagnostics import RequestError

Engine = Literal["auto", "python", "numpy"]
ENGINES = get_args(Engine)

_KEPT = 16
_kernels: dict[tuple[str, str], Kernel] = {}
_lock = threading.Lock()


def choose(engine: str, program: Program, runs: int, steps: float) -> str:
    if engine not in ENGINES:
        raise RequestError(f"there is no engine {engine!r}; choose from {', '.join(ENGINES)}")
    return engine if engine != "auto" else "python" if runs < 50 else "numpy"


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
        from dynamo.engine.python import PythonKernel

        return PythonKernel(program)
    from dynamo.engine.arrays import NumpyKernel

    return NumpyKernel(program)
