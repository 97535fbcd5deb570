"""Lets the pickles of earlier releases find their classes, and brings what they hold up to date."""

import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

from dynamo.ir import model
from dynamo.ir.expressions import Lookup, walk
from dynamo.simulate.case import Case
from dynamo.simulate.run import Run

Attributes = dict[str, Any]


def _upgrading(present: type, upgrade: Callable[[Attributes], None]) -> type:
    """Stands for an old class while its pickle is read, and then gives way to the present one."""

    def restore(instance: object, state: Attributes) -> None:
        upgrade(state)
        vars(instance).update(state)
        object.__setattr__(instance, "__class__", present)

    return type(present.__name__, (present,), {"__setstate__": restore})


def _upgrade_run(state: Attributes) -> None:
    state["_case"] = state.pop("_setup")


def _upgrade_model(state: Attributes) -> None:
    """All tables had even knots."""
    roots = [expr for v in state["variables"].values() for expr in (v.equation, v.initial) if expr]
    roots += [expr for caution in state["cautions"] for expr in (caution.excess, caution.value)]
    for node in walk(*roots, *state["shifts"].values()):
        if isinstance(node, Lookup):
            object.__setattr__(node.table, "knots", ())


def _from(module: str, name: str) -> Any:
    if name.startswith("__"):  # as when a library searches all modules for a file
        raise AttributeError(name)
    return getattr(import_module(module), name)


def _former(name: str, present: str, **renamed: type) -> None:
    """A module that is gone. Its successor is imported only when a pickle asks for it."""
    sys.modules[name] = former = ModuleType(name)
    vars(former).update(renamed, __getattr__=partial(_from, present))


_former("dynamo.designs", "dynamo.sweep.design")
_former("dynamo.runs", "dynamo.simulate.run", Run=_upgrading(Run, _upgrade_run))
_former("dynamo.setups", "dynamo.simulate.case", Setup=Case)
_former("dynamo.sweeps", "dynamo.sweep.results")
vars(model)["Model"] = _upgrading(model.FlatModel, _upgrade_model)
