"""What the rest of a deck says about one card: the names there are, and how each is defined and read."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dynamo.ir.model import CONTROLS
from dynamo.read.deck.cards import EQUATIONS, GIVENS
from dynamo.read.deck.functions import BUILTINS
from dynamo.read.deck.parser import SyntaxFault
from dynamo.read.deck.syntax import (
    Definition,
    Directive,
    Equation,
    Given,
    Name,
    Node,
    Output,
    Range,
    Star,
    Statement,
    names_in,
    number_in,
)
from dynamo.scans.drafts.draft import Draft, parsed, with_reruns
from dynamo.scans.drafts.lexicon import Lexicon

LOOKUPS = ("TABHL", "TABLE", "TABXT", "TABPL")
STEPPED = frozenset("LARS")
#: The names that no listing can spell in its own way.
FIXED = frozenset({*BUILTINS, *CONTROLS, "TIME"})
#: In place of a card type, for a macro's parameter or internal name, which may be of any kind.
PARAMETER = "parameter"


class NameUse(NamedTuple):
    draft: Draft
    name: Name
    #: function, table, index, variable (with a timescript), bare, or output.
    role: str


class Evidence:
    def __init__(self, drafts: Sequence[Draft]) -> None:
        #: The card types that define each name. A FOR variable or an element has `FOR`.
        self.types: dict[str, set[str]] = {"TIME": {"A"}, "NOISE": {PARAMETER}}
        #: The cards that define each name, readable or not.
        self.definers: dict[str, list[Draft]] = defaultdict(list)
        self.arrays: set[str] = set()
        #: How many arguments each macro takes, and how many values each table has.
        self.macros: dict[str, int] = {}
        self.sizes: dict[str, int] = {}
        #: The cards of reruns, which change a name and do not define it.
        self.changes: set[Draft] = set()
        self.unreadable = [draft for draft in drafts if draft.withdrawn]
        self.statements = {
            draft: self._declare(draft, in_rerun)
            for draft, in_rerun in with_reruns(drafts)
            if draft.has_statement
        }
        for draft in self.unreadable:
            self._surmise(draft)
        self.indices = {name for name, types in self.types.items() if "FOR" in types}
        self.uses = [
            use
            for draft, statements in self.statements.items()
            for each in statements
            for use in self.uses_in(draft, each)
        ]
        #: How many values each table needs, by the range that it is looked up over.
        self.needed = dict(filter(None, (table_need(use.name) for use in self.uses)))
        #: How often each name is read, but for a level in its own equation.
        self.read = Counter(
            u.name.text for u in self.uses if u.name.text != u.draft.target or u.draft in self.changes
        )
        for draft in self.unreadable:
            self.read.update(set(re.findall(r"\w+", draft.statement.partition("=")[2])))
        timed = [
            bool(use.name.timescript)
            for use in self.uses
            if use.draft.type in STEPPED and self.is_stepped(use.name.text) and use.role != "index"
        ]
        #: Whether timescripts are written so regularly that a missing one is a sign of damage.
        self.is_strict = 4 * timed.count(False) < len(timed) or not timed
        self.defined = Lexicon({*self.types, *self.macros, *FIXED})
        self.spellings = Lexicon({*self.types, *self.read, *FIXED})

    def _declare(self, draft: Draft, in_rerun: bool) -> list[Statement]:
        statements = parsed(draft.type, draft.statement)
        if in_rerun and draft.type in GIVENS:
            self.changes.add(draft)
        if isinstance(statements, SyntaxFault):
            self.unreadable.append(draft)
            return []
        for statement in () if draft in self.changes else statements:
            if isinstance(statement, Definition):
                self._declare_definition(draft, statement)
            elif isinstance(statement, Range):
                bounds = [bound for bound in statement.bounds if isinstance(bound, Name)]
                elements = bounds if len(bounds) == len(statement.bounds) else statement.elements
                for name in (statement.target, *elements):
                    self._define(name.text, "FOR", draft)
            elif isinstance(statement, Directive) and draft.type != "EXPND":
                if draft.type == "MACRO":
                    self.macros[statement.names[0].text] = len(statement.names[0].args or ())
                for name in (name for root in statement.names for name in names_in(root)):
                    self._define(name.text, PARAMETER, draft)
        return statements

    def _declare_definition(self, draft: Draft, statement: Definition) -> None:
        target = statement.target
        self._define(target.text, statement.type, draft)
        if target.args is not None or statement.type in ("T", "B"):
            self.arrays.add(target.text)
        if isinstance(statement, Given) and statement.type == "T" and is_whole_row(target):
            self.sizes[target.text] = len(statement.values)
        for call in names_in(statement.right) if isinstance(statement, Equation) else ():
            # The third argument of DELAYP names what is in its pipe.
            if (
                call.text.startswith("DELAY")
                and call.args
                and len(call.args) == 3
                and isinstance(call.args[2], Name)
            ):
                self._define(call.args[2].text, "A", draft)

    def _surmise(self, draft: Draft) -> None:
        """What an unreadable card seems to define."""
        if draft.type in EQUATIONS | GIVENS | {"FOR"} and draft not in self.changes:
            riders = re.findall(r"[/,](\w+)=", draft.statement) if draft.type in GIVENS else []
            for name in filter(None, [draft.target, *riders]):
                self._define(name, draft.type, draft)
                if draft.type == "T" or draft.statement.startswith((f"{name}*", f"{name}(")):
                    self.arrays.add(name)

    def _define(self, name: str, type_: str, draft: Draft) -> None:
        self.types.setdefault(name, set()).add(type_)
        self.definers[name].append(draft)

    def uses_in(self, draft: Draft, statement: Statement) -> Iterator[NameUse]:
        roots: list[Node] = []
        if isinstance(statement, Definition):
            for name in (name for arg in statement.target.args or () for name in names_in(arg)):
                yield NameUse(draft, name, "index")
            if isinstance(statement, Equation):
                roots = [statement.right]
            elif draft in self.changes:
                yield NameUse(draft, statement.target, "table" if statement.type == "T" else "changed")
        elif isinstance(statement, Output):
            yield from (NameUse(draft, item.name, "output") for item in statement.items if item.name)
            roots = [node for item in statement.items for brackets in item.brackets for node in brackets]
        elif isinstance(statement, Range):
            roots = [
                bound
                for bound in statement.bounds
                if isinstance(bound, Name) and bound.text not in self.indices
            ]
        elif isinstance(statement, Directive) and statement.card.type == "EXPND":
            roots = list(statement.names)
        roles: dict[int, str] = {}
        for name in (name for root in roots for name in names_in(root)):
            if name.args and name.timescript:
                roles |= {arg.offset: "index" for arg in name.args if isinstance(arg, Name)}
            elif name.args and name.text in LOOKUPS:
                roles[name.args[0].offset] = "table"
            plain = "variable" if name.timescript else "bare" if name.args is None else "function"
            yield NameUse(draft, name, roles.get(name.offset, plain))

    def is_stepped(self, name: str) -> bool:
        types = self.types.get(name, set())
        return not types.isdisjoint(STEPPED) and PARAMETER not in types

    def is_known(self, use: NameUse) -> bool:
        name = use.name.text
        if use.role == "function" and (name in BUILTINS or name.startswith("BOX")):
            return True
        return name.partition("*")[0] in self.types or name in CONTROLS

    def is_unused(self, name: str) -> bool:
        return not self.read[name] and name not in FIXED

    def suits(self, name: str, use: NameUse) -> bool:
        """Whether a defined name could stand where an undefined one does."""
        types = self.types.get(name, set())
        if use.role == "function":
            counts = BUILTINS[name].counts if name in BUILTINS else [self.macros.get(name)]
            is_factor = len(use.name.args or ()) == 1 and types == {"C"}
            return len(use.name.args or ()) in counts or name in self.arrays or is_factor
        if name in BUILTINS and not types:
            return False
        if name == use.draft.target and use.role not in ("index", "changed", "table", "output"):
            return (
                use.draft.type == "L" and (use.role == "variable" or not self.is_strict)
            ) or use.draft.type == "R"
        if PARAMETER in types or use.role == "output":
            return "FOR" not in types
        if use.role == "index":
            return "FOR" in types
        if use.role == "table":
            return name in self.arrays
        if use.role == "variable":
            return self.is_stepped(name) or "D" in types or (types == {"N"} and bool(self.unreadable))
        if "T" in types and not self.indices:
            return False
        return (
            use.draft.type in ("N", "K") or not (self.is_strict and self.is_stepped(name)) or name in CONTROLS
        )


def is_whole_row(table: Name) -> bool:
    """Whether a T card gives all the values that one look-up needs."""
    return table.args is None or sum(isinstance(arg, Star) for arg in table.args) == 1


def fits(size: int, needed: int) -> bool:
    """A table for TABPL may have room for its slopes too."""
    return size in (needed, 2 * needed)


def table_need(call: Name) -> tuple[str, int] | None:
    """The table of a look-up, and how many values its range needs, if that is written in numbers."""
    match call.args:
        case (Name(table), _, *limits) if call.text in LOOKUPS:
            match list(map(number_in, limits)):
                case [float(low), float(high), float(step)]:
                    steps = (high - low) / step if step else -1
                    return table, round(steps) + 1 if 0 <= steps < 1e9 else 0
    return None
