"""Where in a file the table stands, and which of its cells make a series.

`finding` chooses the delimiter and the sheet, by the header rows that `headers` finds in each. `time_down` and
`time_across` then cut the table into `raw_series`; the first is helped by `time_columns` and `side_by_side`.
`rows` and `columns` tell what kind a row or a column is.
"""
