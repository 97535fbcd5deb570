"""The processor to compile for."""

import os
from typing import Any, NamedTuple

import llvmlite.binding as llvm

from dynamo.ir.diagnostics import RequestError

#: For testing, or to shun a slow unit: the widest vectors that may be used.
SETTING = "DYNAMO_SIMD"
# Switching off a feature switches off all that build on it.
_SWITCHED_OFF = {"avx512": (), "avx2": ("avx512f",), "sse2": ("sse3",), "none": ("sse3",)}


class Target(NamedTuple):
    triple: str
    cpu: str
    features: str
    #: The doubles in a vector register.
    width: int
    has_fma: bool
    has_rounding: bool

    @property
    def lanes(self) -> int:
        """Two registers are worked side by side, so that one's waiting is the other's turn."""
        return 2 * self.width if self.width > 1 else 1

    def machine(self, *, jit: bool = True) -> Any:
        return llvm.Target.from_triple(self.triple).create_target_machine(
            self.cpu, self.features, opt=2, jit=jit
        )


def neon(triple: str, cpu: str = "generic") -> Target:
    return Target(triple, cpu, features="+neon", width=2, has_fma=True, has_rounding=True)


def host() -> Target:
    limit = os.environ.get(SETTING, "avx512").lower()
    if limit not in _SWITCHED_OFF:
        raise RequestError(f"{SETTING} must be one of {', '.join(_SWITCHED_OFF)}")
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, cpu = llvm.get_process_triple(), llvm.get_host_cpu_name()
    if triple.startswith("x86_64"):
        target = _x86(triple, cpu, limit)
    elif triple.startswith(("aarch64", "arm64")):
        target = neon(triple, cpu)
    else:
        target = Target(triple, cpu, features="", width=1, has_fma=False, has_rounding=False)
    return target._replace(width=1) if limit == "none" else target


def _x86(triple: str, cpu: str, limit: str) -> Target:
    has = llvm.get_host_cpu_features()
    beyond_sse2 = limit in ("avx512", "avx2")
    if limit == "avx512" and has.get("avx512dq"):
        width = 8
    elif beyond_sse2 and has.get("avx"):
        width = 4
    else:
        width = 2
    return Target(
        triple,
        cpu,
        features=",".join([has.flatten(), *(f"-{feature}" for feature in _SWITCHED_OFF[limit])]),
        width=width,
        has_fma=beyond_sse2 and bool(has.get("fma")),
        has_rounding=beyond_sse2 and bool(has.get("sse4.1")),
    )
