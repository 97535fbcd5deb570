"""The data files of a call, which are read before any run is made."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from dynamo.engine.series import Drivers
from dynamo.ir.diagnostics import Diagnostic, RequestError
from dynamo.ir.interface import option
from dynamo.ir.model import FlatModel
from dynamo.ir.types import Array

if TYPE_CHECKING:
    from dynamo.read.data import DataSource


class Data(NamedTuple):
    """What the data files of a call hold."""

    drivers: Drivers
    #: Constants side by side, one row for each run.
    rows: Mapping[str, Array]
    warnings: Sequence[Diagnostic]


def read_data(
    model: FlatModel,
    *,
    data: "DataSource | None",
    hold: bool,
    sheet: str | None,
    columns: Mapping[str, str] | None,
    rows: "DataSource | None" = None,
) -> Data:
    if data is None and rows is None:
        if sheet is not None or columns:
            raise RequestError(
                f"{option('sheet')} and {option('columns')} go with a data file, and none is given"
            )
        if not hold:
            return Data({}, {}, [])
    from dynamo.read.data import DataReader

    reader = DataReader(model, sheet=sheet, columns=columns)
    constants = {} if rows is None else reader.rows(rows)
    drivers = reader.drivers(data, hold=hold)
    return Data(drivers, constants, reader.finish())
