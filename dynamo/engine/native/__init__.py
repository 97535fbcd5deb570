"""The native back end: the step program as SIMD machine code, by way of llvmlite.

Each run has a lane, and two registers are worked side by side. `layout` decides where values live; what is the same
in all runs is computed beforehand. `codegen` writes a step, in parts that keep LLVM's time linear, and `loop` the
steps of a block. Both write LLVM's text through `vectors`. The `elementary` functions are vector code of our own.
"""
