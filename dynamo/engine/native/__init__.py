"""The native back end: the step program as SIMD machine code, one run to a lane, by way of llvmlite."""
