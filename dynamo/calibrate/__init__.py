"""Constants estimated from observations, by least squares.

`fitting` is the way in. It has `observations` sort the data, and `solving` state a `problem` over runs of the model.
`multistart` searches from ever more `start_points`: `levenberg_marquardt` takes many of them roughly downhill at once,
and `descent` the best of them to the bottom. Both take slopes by `finite_differences`; `plateaus` moves the constants
that have none. `minima` chooses among what was found, wary of `aliases`. `residuals` and `standard_errors` judge the
choice, and `caveats` puts that in words.
"""
