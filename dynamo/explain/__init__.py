"""Linear analysis as users meet it: results, with their words in `*_text` and their figures in `*_figures`.

A `Question` about a case goes through `operating_points` to a linear model, which `Linearization` wraps.
"""
