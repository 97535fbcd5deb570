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
    return Target(triple, cpu, "+neon", 2, has_fma=True, has_rounding=True)


def host() -> Target:
    limit = os.environ.get(SETTING, "avx512").lower()
    if limit not in _SWITCHED_OFF:
        raise RequestError(f"{SETTING} must be one of {', '.join(_SWITCHED_OFF)}")
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, cpu = llvm.get_process_triple(), llvm.get_host_cpu_name()
    if not triple.startswith("x86_64"):
        target = (
            neon(triple, cpu)
            if triple.startswith(("aarch64", "arm64"))
            else Target(triple, cpu, "", 1, False, False)
        )
        return target._replace(width=1) if limit == "none" else target
    has = llvm.get_host_cpu_features()
    modern = limit in ("avx512", "avx2")
    width = 8 if limit == "avx512" and has.get("avx512dq") else 4 if modern and has.get("avx") else 2
    features = ",".join([has.flatten(), *(f"-{feature}" for feature in _SWITCHED_OFF[limit])])
    fma, rounding = (modern and bool(has.get(feature)) for feature in ("fma", "sse4.1"))
    return Target(triple, cpu, features, 1 if limit == "none" else width, fma, rounding)
