"""The intermediate representation: a scalar, frozen, sorted model that every later stage reads.

A `source` gives each run as a `scenario`, which has a flat `model` of variables with `expressions`. Delays, macros,
arrays, boxcars, a rate's `.JK` and the memory of a PULSE are all lowered to that, so no later stage knows of them.
Each entry of a table is a constant of its own, which is why it can be set, swept and fitted.
"""
