"""Users' data: time series, and rows of constants."""

from dynamo.data.reader import DataReader

__all__ = ["DataReader"]
