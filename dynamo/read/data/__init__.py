"""Users' data: time series, and rows of constants."""

from dynamo.read.data.reader import DataReader
from dynamo.read.data.settings_table import read_settings

__all__ = ["DataReader", "read_settings"]
