"""What the rest of a deck says about one card: the names there are, and how well a reading fits them."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dynamo.ir.model import CONTROLS
from dynamo.language.cards import EQUATIONS, GIVENS
from dynamo.language.functions import BUILTINS
from dynamo.language.parser import SyntaxFault
from dynamo.language.syntax import (
    Definition,
    Directive,
    Equation,
    Given,
    Literal,
    Name,
    Node,
    Operation,
    Output,
    Range,
    Statement,
    names_in,
)
from dynamo.scans import glyphs
from dynamo.scans.drafts import Draft, parsed

LOOKUPS = ("TABHL", "TABLE", "TABXT", "TABPL")
#: On the scale of `glyphs`: what it costs to leave each fault as it is.
UNKNOWN, LOOSE, MISSHAPEN, MISFIT, IMPOSSIBLE = 3.2, 1.6, 1.6, 3.0, 50.0


class Use(NamedTuple):
    draft: Draft
    name: Name
    #: function, table, index, variable (with a timescript), bare, or output.
    role: str


class Fault(NamedTuple):
    start: int
    end: int
    cost: float


def uses_in(draft: Draft, statement: Statement, indices: set[str]) -> Iterator[Use]:
    roots: list[Node] = []
    if isinstance(statement, Definition):
        yield from (
            Use(draft, name, "index") for arg in statement.target.args or () for name in names_in(arg)
        )
        roots = [statement.right] if isinstance(statement, Equation) else []
    elif isinstance(statement, Output):
        yield from (Use(draft, item.name, "output") for item in statement.items if item.name)
        roots = [node for item in statement.items for brackets in item.brackets for node in brackets]
    elif isinstance(statement, Range):
        roots = [bound for bound in statement.bounds if isinstance(bound, Name) and bound.text not in indices]
    elif isinstance(statement, Directive) and statement.card.type == "EXPND":
        roots = list(statement.names)
    roles: dict[int, str] = {}
    for name in (name for root in roots for name in names_in(root)):
        if name.args and (name.timescript or name.text in LOOKUPS):
            inner = name.args if name.timescript else name.args[:1]
            roles |= {n.offset: "index" if name.timescript else "table" for n in inner if isinstance(n, Name)}
        plain = "variable" if name.timescript else "bare" if name.args is None else "function"
        yield Use(draft, name, roles.get(name.offset, plain))


class Evidence:
    def __init__(self, drafts: Sequence[Draft]) -> None:
        #: The card types that define each name. A parameter has `?`, and a FOR variable or element `FOR`.
        self.types: dict[str, set[str]] = {"TIME": {"A"}, "NOISE": {"?"}}
        self.arrays: set[str] = set()
        self.macros: dict[str, int] = {}
        self.sizes: dict[str, int] = {}
        self.uses: list[Use] = []
        self.changes: set[Draft] = set()
        self._surmised: set[str] = set()
        readable = [
            (draft, self._declare(draft, rerun)) for draft, rerun in _sections(drafts) if draft.has_statement
        ]
        self.has_unreadable = any(d.withdrawn for d in drafts) or not all(
            statements for _, statements in readable
        )
        heads = Counter(
            d.statement.partition("=")[0]
            for d, rerun in _sections(drafts)
            if d.type in "LARSCT" and not rerun
        )
        edited = any(draft.type in ("EDIT", "MACRO") for draft in drafts)
        self.doubled = {head.partition(".")[0] for head, count in heads.items() if count > 1 and not edited}
        self.indices = {name for name, types in self.types.items() if "FOR" in types}
        for draft, statements in readable:
            for statement in statements:
                self.uses += uses_in(draft, statement, self.indices)
                if draft in self.changes and isinstance(statement, Given):
                    self.uses.append(
                        Use(draft, statement.target, "table" if statement.type == "T" else "bare")
                    )
        calls = [use.name for use in self.uses if use.name.text in LOOKUPS]
        self.needed = {table: size for name in calls for table, size in [_needs(name)] if size}
        self.read = Counter(
            u.name.text for u in self.uses if u.name.text != u.draft.target or u.draft in self.changes
        )
        stepped = [
            u
            for u in self.uses
            if u.draft.type in "LARS" and self.is_stepped(u.name.text) and u.role != "index"
        ]
        #: Whether timescripts are written so regularly that a missing one is a sign of damage.
        self.strict = 4 * sum(not use.name.timescript for use in stepped) < len(stepped)

    def _declare(self, draft: Draft, rerun: bool) -> list[Statement]:
        statements = parsed(draft.type, draft.statement)
        if rerun and draft.type in GIVENS:
            self.changes.add(draft)
            return [] if isinstance(statements, SyntaxFault) else statements
        if isinstance(statements, SyntaxFault):
            riders = re.findall(r"[/,](\w+)=", draft.statement) if draft.type in GIVENS else []
            # A name's first letter may have been read as a digit.
            head = re.match(r"([\d|])(\w*)", draft.statement)
            riders += (
                [letter + head[2] for letter, digit in glyphs.DIGITS.items() if digit == head[1]]
                if head
                else []
            )
            self._surmised.update(riders)
            for name in (
                filter(None, [draft.target, *riders]) if draft.type in EQUATIONS | GIVENS | {"FOR"} else ()
            ):
                self.types.setdefault(name, set()).add(draft.type)
            return []
        for statement in statements:
            names: Sequence[Name] = ()
            type_ = "FOR" if isinstance(statement, Range) else "?"
            if isinstance(statement, Definition):
                names, type_ = [statement.target], statement.type
                if statement.target.args is not None or type_ in "TB":
                    self.arrays.add(statement.target.text)
                elif isinstance(statement, Equation):
                    piped = [
                        n.args[2]
                        for n in names_in(statement.right)
                        if n.text[:5] == "DELAY" and n.args and n.args[2:]
                    ]
                    self.types |= {name.text: {"A"} for name in piped if isinstance(name, Name)}
                if isinstance(statement, Given) and type_ == "T" and statement.target.args is None:
                    self.sizes[statement.target.text] = len(statement.values)
            elif isinstance(statement, Range):
                bounds = [bound for bound in statement.bounds if isinstance(bound, Name)]
                names = [
                    statement.target,
                    *statement.elements,
                    *bounds * (len(bounds) == len(statement.bounds)),
                ]
            elif isinstance(statement, Directive) and draft.type == "MACRO":
                self.macros[statement.names[0].text] = len(statement.names[0].args or ())
                names = list(names_in(statement.names[0]))
            for defined in names:
                self.types.setdefault(defined.text, set()).add(type_)
        return statements

    def is_stepped(self, name: str) -> bool:
        return not self.types.get(name, set()).isdisjoint("LARS") and "?" not in self.types[name]

    def is_known(self, name: str, role: str) -> bool:
        if role == "function":
            return name in BUILTINS or name in self.macros or name in self.arrays or name.startswith("BOX")
        return name.partition("*")[0] in self.types or name in CONTROLS

    def suits(self, name: str, use: Use) -> bool:
        """Whether a defined name could stand where an undefined one does."""
        types = self.types.get(name, set())
        if use.role == "function":
            counts = BUILTINS[name].counts if name in BUILTINS else [self.macros.get(name)]
            return len(use.name.args or ()) in counts or name in self.arrays
        if name in BUILTINS and not types:
            return False
        if name == use.draft.target and use.draft.type in "AS" and use.role != "index":
            return False
        if "?" in types or use.role == "output":
            return "FOR" not in types
        if use.role in ("index", "table"):
            return "FOR" in types if use.role == "index" else name in self.arrays
        if use.role == "variable":
            return self.is_stepped(name) or "D" in types or (types == {"N"} and self.has_unreadable)
        return use.draft.type in "NK" or not (self.strict and self.is_stepped(name) and self.read[name])

    def near(self, use: Use) -> list[tuple[float, str]]:
        """The names that could be meant, each with the cost of the misreading, cheapest first."""
        pool = {*BUILTINS, *self.macros, *self.arrays} if use.role == "function" else {*self.types, *CONTROLS}
        costs = ((glyphs.distance(use.name.text, name), name) for name in pool if name != use.name.text)
        return sorted(
            (cost, name)
            for cost, name in costs
            if cost <= glyphs.ARBITRARY + glyphs.POSSIBLE and self.suits(name, use)
        )

    def faults(self, draft: Draft, statements: list[Statement]) -> Iterator[Fault]:
        """What is wrong with a reading of a card that can at least be parsed."""
        whole = Fault(0, len(draft.statement) + 9, 0)
        for statement in statements:
            for use in uses_in(draft, statement, self.indices):
                yield from self._faults_of_use(use, whole)
            if isinstance(statement, Given) and statement.type == "T" and statement.target.args is None:
                needed = self.needed.get(statement.target.text, len(statement.values))
                yield whole._replace(cost=MISFIT * min(3, abs(needed - len(statement.values))))
            if isinstance(statement, Definition | Range) and statement.target.text in self._surmised:
                wanted = self.read[statement.target.text] or statement.target.text in CONTROLS
                yield Fault(0, 1, 0 if wanted else LOOSE)
            for item in statement.items if isinstance(statement, Output) and draft.type == "PLOT" else ():
                if (
                    item.name
                    and item.name.text not in self.arrays
                    and item.brackets
                    and len(item.brackets[0]) == 1
                ):
                    yield Fault(item.brackets[0][0].offset, len(draft.statement), MISFIT)
            if draft.type == "C" and draft.statement.endswith(","):
                yield Fault(len(draft.statement) - 1, len(draft.statement), LOOSE)
            if isinstance(statement, Equation):
                target = statement.target
                if self.strict and not target.timescript and statement.type in "LARS":
                    yield Fault(0, len(target.text) + 1, LOOSE)
                if statement.type == "L":
                    yield whole._replace(cost=MISSHAPEN * _terms_without_dt(statement))

    def _faults_of_use(self, use: Use, whole: Fault) -> Iterator[Fault]:
        name, text = use.name, use.name.text
        here = Fault(name.offset, name.offset + len(text) + 1 + len(name.timescript), 0)
        if not self.is_known(text, use.role):
            nearest = self.near(use)
            yield here._replace(cost=min(UNKNOWN, nearest[0][0] if nearest else math.inf))
        elif use.role == "function" and text in BUILTINS and text not in {*self.arrays, *self.macros}:
            miscount = min(abs(count - len(name.args or ())) for count in BUILTINS[text].counts)
            table, size = _needs(name)
            misfit = size is not None and self.sizes.get(table, size) not in (
                size,
                2 * size * (text == "TABPL"),
            )
            yield whole._replace(start=name.offset, cost=IMPOSSIBLE * miscount + MISFIT * misfit)
        elif (self.strict and use.role == "bare" and use.draft.type in "LARS" and self.is_stepped(text)) or (
            use.role == "variable" and self.types.get(text) == {"C"}
        ):
            yield here._replace(cost=LOOSE)


def _sections(drafts: Sequence[Draft]) -> Iterator[tuple[Draft, bool]]:
    """Each card, and whether it is in a rerun that cannot define anything."""
    begun = rerun = False
    for draft in drafts:
        begun = begun or draft.type in EQUATIONS
        rerun = (begun and draft.type == "RUN") or (rerun and draft.type != "EDIT")
        yield draft, rerun


def _needs(lookup: Name) -> tuple[str, int | None]:
    """The table of a look-up, and how many values its range needs, if it is written in numbers."""

    def number(node: Node) -> float | None:
        if isinstance(node, Operation) and node.operators == "-" and len(node.args) == 1:
            return -value if (value := number(node.args[0])) is not None else None
        return node.value if isinstance(node, Literal) else None

    match lookup.args:
        case (Name(table), _, *limits) if lookup.text in LOOKUPS:
            match list(map(number, limits)):
                case [float(low), float(high), float(step)]:
                    steps = (high - low) / step if step else -1
                    return table, round(steps) + 1 if 0 <= steps < 1e9 else 0
    return "", None


def _terms_without_dt(level: Equation) -> int:
    """In `X.K=X.J+DT*(...)`, how many terms have slipped out from under DT."""
    match level.right:
        case Operation(operators, (Name(first), *terms)) if (
            operators[0] in "+-" and first == level.target.text
        ):
            timed = [any(name.text == "DT" for name in names_in(term)) for term in terms]
            return min(1, timed.count(False)) if any(timed) else 0
    return 0
