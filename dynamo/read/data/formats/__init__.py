"""From a file or a DataFrame to sheets of cells.

`detection` tells the format by the content, once `archives` has unpacked it. Each other module reads one format.
"""
