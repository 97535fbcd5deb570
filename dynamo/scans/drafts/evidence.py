"""What the rest of a deck says about one card: the names there are, and how each is defined and read."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

from dynamo.ir.model import CONTROLS
from dynamo.read.deck.card_types import EQUATIONS, GIVENS
from dynamo.read.deck.functions import BUILTINS
from dynamo.read.deck.parser import SyntaxFault
from dynamo.read.deck.syntax import (
    Definition,
    Directive,
    Equation,
    Given,
    Name,
    Node,
    OutputList,
    Range,
    Statement,
    names_in,
)
from dynamo.scans.drafts.draft import STEPPED, Draft, parsed, with_reruns
from dynamo.scans.drafts.lexicon import Lexicon
from dynamo.scans.drafts.lookups import LOOKUPS, is_whole_row, table_need

#: The names that no listing can spell in its own way.
FIXED = frozenset({*BUILTINS, *CONTROLS, "TIME"})
#: In place of a card type, for a macro's parameter or internal name, which may be of any kind.
PARAMETER = "parameter"
# A further constant on a C card: the B of `A=1/B=2`.
_FURTHER_CONSTANT = re.compile(r"[/,](\w+)=")


class NameRole(Enum):
    """What a name stands as, where it is used."""

    FUNCTION = auto()
    TABLE = auto()
    INDEX = auto()
    #: With a timescript, and without one.
    VARIABLE = auto()
    BARE = auto()
    #: On a PRINT, PLOT or SAVE card.
    OUTPUT = auto()
    #: At the head of a constant's card in a rerun.
    CHANGED = auto()


class NameUse(NamedTuple):
    draft: Draft
    name: Name
    role: NameRole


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
        #: What each card parses to. An unreadable one has nothing.
        self.statements: dict[Draft, list[Statement]] = {}
        for draft, in_rerun in with_reruns(drafts):
            if draft.has_statement:
                self._add(draft, in_rerun=in_rerun)
        for draft in self.unreadable:
            self._surmise(draft)

        self.indices = {name for name, types in self.types.items() if "FOR" in types}
        self.uses: list[NameUse] = []
        for draft, statements in self.statements.items():
            for statement in statements:
                self.uses += self.uses_in(draft, statement)
        needs = (table_need(use.name) for use in self.uses)
        #: How many values each table needs, by the range that it is looked up over.
        self.needed = {need.table: need.size for need in needs if need}
        #: How often each name is read, but for a level in its own equation.
        self.read = self._count_reads()
        #: Whether timescripts are written so regularly that a missing one is a sign of damage.
        self.is_strict = self._has_regular_timescripts()
        self.defined = Lexicon({*self.types, *self.macros, *FIXED})
        self.spellings = Lexicon({*self.types, *self.read, *FIXED})

    def _add(self, draft: Draft, *, in_rerun: bool) -> None:
        statements = parsed(draft.type, draft.statement)
        if isinstance(statements, SyntaxFault):
            self.unreadable.append(draft)
            statements = []
        self.statements[draft] = statements
        if in_rerun and draft.type in GIVENS:
            self.changes.add(draft)
            return
        for statement in statements:
            self._declare(draft, statement)

    def _declare(self, draft: Draft, statement: Statement) -> None:
        if isinstance(statement, Definition):
            self._declare_definition(draft, statement)
        elif isinstance(statement, Range):
            bounds = [bound for bound in statement.bounds if isinstance(bound, Name)]
            elements = bounds if len(bounds) == len(statement.bounds) else statement.elements
            for name in (statement.target, *elements):
                self._define(name.text, "FOR", draft)
        elif isinstance(statement, Directive) and draft.type != "EXPND":
            if draft.type == "MACRO":
                macro = statement.names[0]
                self.macros[macro.text] = len(macro.args or ())
            for name in _all_names(statement.names):
                self._define(name.text, PARAMETER, draft)

    def _declare_definition(self, draft: Draft, statement: Definition) -> None:
        target = statement.target
        self._define(target.text, statement.type, draft)
        if target.args is not None or statement.type in ("T", "B"):
            self.arrays.add(target.text)
        if isinstance(statement, Given) and statement.type == "T" and is_whole_row(target):
            self.sizes[target.text] = len(statement.values)
        if isinstance(statement, Equation):
            for call in names_in(statement.right):
                match call.args:
                    # The third argument of DELAYP names what is in its pipe.
                    case (_, _, Name(text=pipe)) if call.text.startswith("DELAY"):
                        self._define(pipe, "A", draft)

    def _surmise(self, draft: Draft) -> None:
        """Enter what an unreadable card seems to define."""
        if draft.type not in EQUATIONS | GIVENS | {"FOR"} or draft in self.changes:
            return
        names = [draft.target] if draft.target else []
        if draft.type in GIVENS:
            names += _FURTHER_CONSTANT.findall(draft.statement)
        for name in names:
            self._define(name, draft.type, draft)
            if draft.type == "T" or draft.statement.startswith((f"{name}*", f"{name}(")):
                self.arrays.add(name)

    def _define(self, name: str, type_: str, draft: Draft) -> None:
        self.types.setdefault(name, set()).add(type_)
        self.definers[name].append(draft)

    def _count_reads(self) -> Counter[str]:
        reads = Counter(
            use.name.text
            for use in self.uses
            if use.name.text != use.draft.target or use.draft in self.changes
        )
        for draft in self.unreadable:
            reads.update(set(re.findall(r"\w+", draft.right_side)))
        return reads

    def _has_regular_timescripts(self) -> bool:
        """Whether fewer than a quarter are lacking, where one is due."""
        due = [
            use.name.timescript
            for use in self.uses
            if use.draft.type in STEPPED and self.is_stepped(use.name.text) and use.role is not NameRole.INDEX
        ]
        return not due or due.count("") < len(due) / 4

    def uses_in(self, draft: Draft, statement: Statement) -> Iterator[NameUse]:
        """Every name that the statement needs some other card to define."""
        roots: list[Node] = []
        if isinstance(statement, Definition):
            for name in _all_names(statement.target.args or ()):
                yield NameUse(draft, name, NameRole.INDEX)
            if isinstance(statement, Equation):
                roots = [statement.right]
            elif draft in self.changes:
                yield NameUse(
                    draft, statement.target, NameRole.TABLE if statement.type == "T" else NameRole.CHANGED
                )
        elif isinstance(statement, OutputList):
            yield from (NameUse(draft, item.name, NameRole.OUTPUT) for item in statement.items if item.name)
            roots = [node for item in statement.items for brackets in item.brackets for node in brackets]
        elif isinstance(statement, Range):
            named = [bound for bound in statement.bounds if isinstance(bound, Name)]
            roots = [bound for bound in named if bound.text not in self.indices]
        elif isinstance(statement, Directive) and statement.card.type == "EXPND":
            roots = list(statement.names)
        yield from _uses_in_expressions(draft, roots)

    def is_stepped(self, name: str) -> bool:
        types = self.types.get(name, set())
        return not types.isdisjoint(STEPPED) and PARAMETER not in types

    def is_known(self, use: NameUse) -> bool:
        name = use.name.text
        if use.role is NameRole.FUNCTION and (name in BUILTINS or name.startswith("BOX")):
            return True
        train = name.partition("*")[0]  # a car is typed as `TRAIN*3`
        return train in self.types or name in CONTROLS

    def is_unused(self, name: str) -> bool:
        return not self.read[name] and name not in FIXED

    def suits(self, name: str, use: NameUse) -> bool:
        """Whether a defined name could stand where an undefined one does."""
        types = self.types.get(name, set())
        if use.role is NameRole.FUNCTION:
            return self._can_take(name, arguments=len(use.name.args or ()))
        if name in BUILTINS and not types:
            return False
        if name == use.draft.target and use.role in (NameRole.VARIABLE, NameRole.BARE):
            # Only a level or a rate can read itself.
            is_well_written = use.role is NameRole.VARIABLE or not self.is_strict
            return use.draft.type == "R" or (use.draft.type == "L" and is_well_written)
        if PARAMETER in types or use.role is NameRole.OUTPUT:
            return "FOR" not in types
        if use.role is NameRole.INDEX:
            return "FOR" in types
        if use.role is NameRole.TABLE:
            return name in self.arrays
        if use.role is NameRole.VARIABLE:
            may_be_a_level = types == {"N"} and bool(self.unreadable)
            return self.is_stepped(name) or "D" in types or may_be_a_level
        if "T" in types and not self.indices:
            return False
        needs_timescript = self.is_strict and self.is_stepped(name) and name not in CONTROLS
        return use.draft.type in ("N", "K") or not needs_timescript

    def _can_take(self, name: str, *, arguments: int) -> bool:
        """Whether so many can follow it in brackets. After a constant, one is a factor."""
        counts = BUILTINS[name].counts if name in BUILTINS else [self.macros.get(name)]
        is_factor = arguments == 1 and self.types.get(name) == {"C"}
        return arguments in counts or name in self.arrays or is_factor


def _all_names(roots: Iterable[Node]) -> Iterator[Name]:
    for root in roots:
        yield from names_in(root)


def _uses_in_expressions(draft: Draft, roots: Iterable[Node]) -> Iterator[NameUse]:
    # By offset, the roles that arguments have from the name before their bracket.
    of_arguments: dict[int, NameRole] = {}
    for name in _all_names(roots):
        if name.args and name.timescript:
            of_arguments |= {arg.offset: NameRole.INDEX for arg in name.args if isinstance(arg, Name)}
        elif name.args and name.text in LOOKUPS:
            of_arguments[name.args[0].offset] = NameRole.TABLE
        yield NameUse(draft, name, of_arguments.get(name.offset) or _role_by_shape(name))


def _role_by_shape(name: Name) -> NameRole:
    if name.timescript:
        return NameRole.VARIABLE
    return NameRole.BARE if name.args is None else NameRole.FUNCTION
