"""Many runs.

A `design` says which to make, with `sampling` for random ones. An `experiment` makes them in `chunks`, on threads
or a `cluster`, and gathers them into `results` (by way of `quantiles`) or `sensitivities` (by way of `sobol`). A
`stream` passes the rows on instead.
"""
