"""Users' data files: time series, and tables of constants.

A file goes through three stages, and no cell is read as a value before it is known to be wanted:

1. `formats/` turns any file or DataFrame into a `sheet` of rows of cells.
2. `tables/` finds the header, and cuts what is under it into series. `matching` gives those the model's names.
3. `cells/` reads their numbers and times.

`series`, `sweep_table` and `settings_table` each take one kind of file through them. `reader` is the way in.
"""

from dynamo.read.data.reader import DataReader
from dynamo.read.data.settings_table import read_constants
from dynamo.read.data.sheet import DataSource

__all__ = ["DataReader", "DataSource", "read_constants"]
