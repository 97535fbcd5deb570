"""A model as one Python file that needs nothing but Python."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from string import Template

from dynamo.ir import graph
from dynamo.ir.diagnostics import printable
from dynamo.ir.expressions import DT, ONE, TIME, Call, Chain, Expr, Lookup, Noise, Ref, chain, negative, walk
from dynamo.ir.model import STATES, FlatModel
from dynamo.ir.primitives import PRIMITIVES
from dynamo.ir.timing import due_time
from dynamo.simulate.case import Case
from dynamo.write.export import Export, step_notes
from dynamo.write.notation import Identifiers, infix, number_text, operand, unbracketed
from dynamo.write.script_helpers import HELPERS

# The script's own lines read these, so they keep their names however the modeller spelt them.
_CLOCK = ("TIME", "DT", "LENGTH")
# Python's compiler recurses over a long sum or product.
_LONGEST_CHAIN = 60
# The engine's own min and max repeat their arguments, which here are whole expressions.
_FUNCTIONS = {name: primitive.python for name, primitive in PRIMITIVES.items()} | {
    "min": "min({0}, {1})",
    "max": "max({0}, {1})",
}


def write(case: Case) -> Export:
    notes = step_notes(case)
    case.plan([], None, engine="python")  # refuses a run that cannot start
    if case.model.continuous:
        notes.append("The script keeps this step whatever its constants; for others, export it again.")
    script = _Script(case)
    template = Template(Path(__file__).with_name("script.template").read_text(encoding="utf-8"))
    text = template.substitute(
        title=f"# {printable(case.title)}".rstrip(),
        constants="\n".join(_indented(script.constants())),
        seed=case.scenario.seed,
        body="\n".join(_indented(script.body())),
        helpers="\n\n\n".join(_helpers(case.model)),
    )
    return Export(text, notes)


def _helpers(model: FlatModel) -> list[str]:
    """The source of each function that the model's equations call."""
    roots = [expr for v in model.variables.values() for expr in (v.equation, v.initial) if expr]
    needed = {"clock", "due"}
    for node in walk(*roots):
        if isinstance(node, Lookup) and node.table.knots:
            needed.add("uneven")
        elif isinstance(node, Lookup):
            needed |= {"position", node.table.curve}
        elif isinstance(node, Noise):
            needed |= {"draw", node.distribution}
    return [source.strip() for name, source in HELPERS.items() if name in needed]


def _indented(lines: Iterable[str]) -> list[str]:
    return [f"    {line}".rstrip() for line in lines]


def _commented(line: str, comment: str) -> str:
    return f"{line}  # {printable(comment)}" if comment else line


class _Expressions:
    """Writes a model's names and expressions in Python. A table, or an array of constants, is one list."""

    def __init__(self, model: FlatModel) -> None:
        self.lists = {
            array: elements
            for array, elements in model.arrays.items()
            if all(element in model.constants for element in elements)
        }
        listed = {element for elements in self.lists.values() for element in elements}
        headings = {name: name for name in _CLOCK}
        for name, variable in model.variables.items():
            if name not in listed:
                headings.setdefault(name, variable.heading)
        #: Of each list, and of each variable that is in none.
        self.identifiers = Identifiers(headings | {array: array for array in self.lists}).of
        self._items = {
            element: f"{self.identifiers[array]}[{i}]"
            for array, elements in self.lists.items()
            for i, element in enumerate(elements)
        }

    def text(self, *exprs: Expr) -> str:
        """One expression, or several with commas between."""
        return ", ".join(unbracketed(infix(expr, self._notation)) for expr in exprs)

    def _notation(self, expr: Expr) -> str | None:
        match expr:
            case Ref(name):
                return self._items.get(name) or self.identifiers[name]
            case Noise(site, distribution):
                return f"{distribution}(seed, {site}, step)"
            case Lookup():
                return self._lookup(expr)
            case Chain() if len(expr.args) > _LONGEST_CHAIN:
                return self._long_chain(expr)
            case Call("clip", (before, then, *_)) if time := due_time(expr):
                condition = f"due({self.text(time, TIME, DT)})"
                return f"({infix(then, self._notation)} if {condition} else {infix(before, self._notation)})"
            case Call("floor", (x,)):  # it is written with an operator
                return _FUNCTIONS["floor"].format(operand(x, self._notation))
            case Call(function, args) if function != "neg":
                return _FUNCTIONS[function].format(*(infix(arg, self._notation) for arg in args))
        return None

    def _lookup(self, lookup: Lookup) -> str:
        table = lookup.table
        if self.lists.get(table.name) == table.entries:
            entries = self.identifiers[table.name]
        else:
            entries = f"[{self.text(*map(Ref, table.entries))}]"
        if not table.knots:
            return f"{table.curve}({entries}, {self.text(*lookup.args)})"
        x, low, _high, step = lookup.args
        knots = ", ".join(map(number_text, table.knots))
        return f"uneven({entries}, [{knots}], {self.text(x, low, step)}, extend={table.curve == 'extended'})"

    def _long_chain(self, expr: Chain) -> str:
        if expr.is_sum:
            terms = [negative(arg) if operator == "-" else arg for operator, arg in expr.items()]
            return f"sum([{self.text(*terms)}])"
        factors = [chain("/", ONE, arg) if operator == "/" else arg for operator, arg in expr.items()]
        return f"prod([{self.text(*factors)}])"


class _Script:
    """The lines that fill the template, not yet indented."""

    def __init__(self, case: Case) -> None:
        self.model = case.model
        #: The script takes so many steps for each DT.
        self.parts = case.parts
        self.given = case.given
        self.expressions = _Expressions(case.model)
        self.identifiers = self.expressions.identifiers
        self.shown = ["TIME", *case.outputs(None)]
        # What no shown variable reads is left out: the engine does not compute it either, so it cannot fail.
        self.needed = graph.reach([*self.shown, *_CLOCK], lambda name: case.model.variables[name].reads)

    def constants(self) -> Iterator[str]:
        """The items of the script's `constants`, in the model's order. A list stands where its first entry does."""
        lists = self.expressions.lists
        for name, variable in self.model.variables.items():
            if variable.array in lists:
                if name == lists[variable.array][0]:
                    values = [self.given[element] for element in lists[variable.array]]
                    yield _commented(f'"{self.identifiers[variable.array]}": {values!r},', variable.comment)
            elif name in self.given:
                yield _commented(f'"{self.identifiers[name]}": {self.given[name]!r},', variable.comment)

    def body(self) -> Iterator[str]:
        """That of the script's `run`."""
        for name in [*self.given, *self.expressions.lists]:
            if identifier := self.identifiers.get(name):
                yield f'{identifier} = given["{identifier}"]'
        yield from ["", "# Initial values and computed constants.", "step = 0"]
        yield from self._start()
        yield from ["start = TIME", "", "for step in count():"]
        yield from _indented(self._step())

    def _start(self) -> Iterator[str]:
        variables, stepped = self.model.variables, set(self.model.order)

        def start_reads(name: str) -> list[str]:
            return [] if name in self.given else variables[name].start_reads

        wanted = [name for name in variables if name in self.needed and name not in stepped]
        order, _ = graph.sort(["DT", *wanted], start_reads)
        for name in order:
            if name not in self.given:
                yield self._assignment(name, variables[name].start)
            if name == "DT" and self.parts > 1:
                yield f"DT /= {self.parts}  # a longer step would be unstable"

    def _step(self) -> Iterator[str]:
        variables = self.model.variables
        yield "TIME = clock(start, step, DT)"
        for name in self.model.order:
            if name in self.needed:
                yield self._assignment(name, variables[name].equation)
        if self.parts == 1:
            yield from self._row(whole_step="DT")
        else:
            yield f"if step % {self.parts} == 0:"
            yield from _indented(self._row(whole_step=f"{self.parts}*DT"))
        states = [name for name in self.model.names(*STATES, hidden=True) if name in self.needed]
        if states:
            yield from ["", "# All levels change together."]
        for name in states:
            yield f"next_{self._assignment(name, variables[name].equation)}"
        for name in states:
            yield f"{self.identifiers[name]} = next_{self.identifiers[name]}"

    def _row(self, whole_step: str) -> Iterator[str]:
        """The lines that give a row of results, and then end the run if it is time."""
        yield "yield {"
        for name in self.shown:
            yield f"    {self.model.variables[name].heading!r}: {self.identifiers[name]},"
        yield from ["}", f"if due(LENGTH, TIME, {whole_step}):", "    return"]

    def _assignment(self, name: str, expr: Expr | None) -> str:
        assert expr
        line = f"{self.identifiers[name]} = {self.expressions.text(expr)}"
        return _commented(line, self.model.variables[name].comment)
