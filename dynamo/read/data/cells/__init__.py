"""What the text of a cell means.

`numbers` reads numbers, and `dates` one date or period. `times` reads a whole column of times, since only the column
shows what 01/02/2000 means. `headings` knows the usual words over columns, and `vocabulary` the model's own names.
"""
