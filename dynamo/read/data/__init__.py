"""Users' data: time series, and rows of constants."""

from dynamo.read.data.estimates import read_settings
from dynamo.read.data.reader import DataReader

__all__ = ["DataReader", "read_settings"]
