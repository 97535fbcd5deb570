"""Users' data: time series, and rows of constants."""

from dynamo.data.estimates import read_settings
from dynamo.data.reader import DataReader

__all__ = ["DataReader", "read_settings"]
