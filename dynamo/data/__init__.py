"""Users' data: time series, and rows of constants."""

from dynamo.data.series import read_drivers, read_rows, read_series

__all__ = ["read_drivers", "read_rows", "read_series"]
