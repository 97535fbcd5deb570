"""What a model's variables are called in XMILE."""

from dynamo.engine.clock import Clock
from dynamo.ir.diagnostics import listed
from dynamo.ir.model import FlatModel
from dynamo.write.notation import Identifiers
from dynamo.write.xmile_model import XmileModel

# XMILE's own words and functions, and the names that its readers give to the controls of a run.
_RESERVED = frozenset({
    "ABS", "AND", "ARCCOS", "ARCSIN", "ARCTAN", "COS", "DELAY", "DELAY1", "DELAY3", "DELAYN", "DT", "ELSE", "EXP",
    "EXPRND", "FINAL_TIME", "FORCST", "IF", "INF", "INIT", "INITIAL_TIME", "INT", "LN", "LOG10", "LOGNORMAL",
    "LOOKUP", "MAX", "MIN", "MOD", "NAN", "NORMAL", "NOT", "OR", "PI", "POISSON", "PREVIOUS", "PULSE", "RAMP",
    "RANDOM", "SAFEDIV", "SAVEPER", "SELF", "SIN", "SMTH1", "SMTH3", "SMTHN", "SQRT", "STARTTIME", "STD", "STEP",
    "STOPTIME", "TAN", "THEN", "TIME", "TIME_STEP", "TREND",
})  # fmt: skip
# Multiples of this add up without rounding.
_EXACT_STEP = 2.0**-20


class XmileNames:
    """`names[name]` is the new name of a variable of the model."""

    def __init__(self, model: FlatModel, clock: Clock) -> None:
        self._model = model
        headings = {name: v.heading for name, v in model.variables.items() if name not in ("TIME", "DT")}
        self._identifiers = Identifiers(headings, _RESERVED)
        #: The constant that equations read in place of DT.
        self.dt = self.fresh("DELTA_T")
        #: What they read in place of TIME: XMILE's own if that is exact, or else a rounded copy.
        exact = clock.start % _EXACT_STEP == 0 and clock.dt % _EXACT_STEP == 0
        self.time = "TIME" if exact else self.fresh("CLOCK")
        #: The constant that initial values read in place of TIME.
        self.start_time = self.fresh("START_TIME")
        self._new = self._identifiers.of | {"DT": self.dt, "TIME": self.time}

    def __getitem__(self, name: str) -> str:
        return self._new[name]

    def fresh(self, wanted: str) -> str:
        """A name for a variable that the model does not have."""
        return self._identifiers.fresh(wanted)

    def notes(self, xmile: XmileModel) -> list[str]:
        """Which of the modeller's variables are to be found under another name."""
        renamed = []
        for name, new in self._new.items():
            variable = self._model.variables[name]
            if new != variable.heading and new in xmile.variables and name != "TIME" and not variable.owner:
                renamed.append(f"{variable.heading} is {new}")
        if not renamed:
            return []
        return [f"Names that XMILE reserves or cannot spell are changed: {listed(renamed)}."]
