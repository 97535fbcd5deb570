"""The step program, the back ends that execute it, and the runs that they make.

`program` cuts a model down to the variables wanted, and has `integration` apply the method. `instructions` turns
that into straight-line code over numbered slots: equal instructions are shared, and those that read only constants
are hoisted. No model text reaches generated code, and constants are arguments, so changing one never recompiles.

A `plan` joins a program to a `clock`. A run, a stepper and each member of a sweep share one, and so have one
meaning. It takes a `batch` of runs through blocks of steps, which give progress bars, Ctrl-C and stepping by hand.
A back end is just a `kernel` for one block; `start` values and hoisted code are left to the `interpreter`.

Both branches of a choice are computed, as vectors require. So the program adds up every value whose infinity or NaN
could otherwise vanish, counting one in a branch only if that is taken, and a kernel tests just that sum. The
interpreter then replays the failed step and traces the fault to its origin. Thus all back ends fail the same runs
with the same words.
"""
