"""Lets the pickles of earlier releases find their classes."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

_MOVED = {
    "dynamo.designs": "dynamo.sweep.design",
    "dynamo.runs": "dynamo.simulate.run",
    "dynamo.setups": "dynamo.simulate.case",
    "dynamo.sweeps": "dynamo.sweep.results",
}


class _Moved(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(import_module(_MOVED[self.__name__]), name)


sys.modules.update({name: _Moved(name) for name in _MOVED})
