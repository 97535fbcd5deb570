"""A model as one Python file that needs nothing but Python."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from dynamo.ir import graph
from dynamo.ir.diagnostics import printable
from dynamo.ir.expressions import DT, Call, Chain, Expr, Lookup, Noise, Number, Ref, negative, walk
from dynamo.ir.model import STATES, FlatModel, Kind
from dynamo.ir.primitives import PRIMITIVES
from dynamo.ir.timing import due_time
from dynamo.write.notation import Identifiers, infix, operand, unbracketed

# Python's compiler recurses over a long sum.
_LONGEST_SUM = 60
_SPELLINGS = {name: p.python for name, p in PRIMITIVES.items()} | {
    "min": "min({0}, {1})",
    "max": "max({0}, {1})",
}


def write_python(model: FlatModel, changes: Mapping[str, float], seed: int, title: str, parts: int) -> str:
    """The script takes `parts` steps for each DT."""
    return _Script(model, changes, parts).text(seed, title)


def _commented(line: str, comment: str) -> str:
    return f"{line}  # {printable(comment)}" if comment else line


class _Script:
    def __init__(self, model: FlatModel, changes: Mapping[str, float], parts: int) -> None:
        self.model, self.parts = model, parts
        self.stepped = set(model.order)
        self.given = {**model.constants, **changes}
        self.tables = {
            name: cells for name, cells in model.arrays.items() if set(cells) <= set(model.constants)
        }
        self.cells = {cell: (name, i) for name, cells in self.tables.items() for i, cell in enumerate(cells)}
        self.names = Identifiers(
            [*(name for name in model.variables if name not in self.cells), *self.tables]
        ).of

    def _special(self, expr: Expr) -> str | None:
        match expr:
            case Ref(name) if name in self.cells:
                return f"{self.names[self.cells[name][0]]}[{self.cells[name][1]}]"
            case Ref(name):
                return self.names[name]
            case Noise(site, distribution):
                return f"{distribution}(seed, {site}, step)"
            case Lookup(table, args):
                whole = self.tables.get(table.name) == table.entries
                values = self.names[table.name] if whole else f"[{self._list(*map(Ref, table.entries))}]"
                return f"{table.curve}({values}, {self._list(*args)})"
            case Chain(operators, args) if len(args) > _LONGEST_SUM:
                inverse = {"-": negative, "/": lambda arg: Chain("/", (Number(1.0), arg))}
                terms = [inverse[op](arg) if op in inverse else arg for op, arg in expr.items()]  # type: ignore[no-untyped-call]
                return f"{'sum' if operators[0] in '+-' else 'prod'}([{self._list(*terms)}])"
            case Call(_, (before, then, *_)) if time := due_time(expr):
                branches = [infix(branch, self._special) for branch in (then, before)]
                return f"({branches[0]} if due({self._list(time, Ref('TIME'), DT)}) else {branches[1]})"
            case Call("floor", (x,)):
                return _SPELLINGS["floor"].format(operand(x, self._special))
            case Call(function, args) if function != "neg":
                return _SPELLINGS[function].format(*(infix(arg, self._special) for arg in args))
        return None

    def _list(self, *exprs: Expr) -> str:
        return ", ".join(unbracketed(infix(expr, self._special)) for expr in exprs)

    def _assign(self, name: str, expr: Expr | None, prefix: str = "") -> str:
        assert expr
        return _commented(
            f"{prefix}{self.names[name]} = {self._list(expr)}", self.model.variables[name].comment
        )

    def _givens(self) -> Iterator[str]:
        for name, variable in self.model.variables.items():
            table, place = self.cells.get(name, (name, 0))
            if name in self.given and not place:
                value = (
                    [self.given[cell] for cell in self.tables[table]]
                    if name in self.cells
                    else self.given[name]
                )
                yield _commented(f'    "{self.names[table]}": {value!r},', variable.comment)

    def _body(self) -> Iterator[str]:
        model, variables, names = self.model, self.model.variables, self.names
        shown = ["TIME", *model.names(Kind.LEVEL, Kind.AUXILIARY, Kind.RATE, Kind.SUPPLEMENTARY)]
        needed = graph.reach([*shown, "DT", "LENGTH"], lambda name: variables[name].reads)
        states = [name for name in model.names(*STATES, hidden=True) if name in needed]
        for name in [*(name for name in self.given if name not in self.cells), *self.tables]:
            yield f'{names[name]} = given["{names[name]}"]'
        yield from ["", "# Initial values and computed constants.", "step = 0"]
        yield from self._start([name for name in variables if name in needed and name not in self.stepped])
        yield from ["start = TIME", "", "for step in count():", "    TIME = clock(start, step, DT)"]
        for name in model.order:
            if name in needed:
                yield f"    {self._assign(name, variables[name].equation)}"
        yield from (f"    {line}" for line in self._row(shown))
        if states:
            yield from ["", "    # All levels change together."]
        yield from (f"    {self._assign(name, variables[name].equation, 'next_')}" for name in states)
        yield from (f"    {names[name]} = next_{names[name]}" for name in states)

    def _start(self, wanted: list[str]) -> Iterator[str]:
        variables = self.model.variables
        order, _ = graph.sort(
            ["DT", *wanted], lambda name: () if name in self.given else variables[name].start_reads
        )
        for name in order:
            if name not in self.given:
                yield self._assign(name, variables[name].start)
            if name == "DT" and self.parts > 1:
                yield f"DT /= {self.parts}  # a longer step would be unstable"

    def _row(self, shown: list[str]) -> list[str]:
        whole_step = f"{self.parts}*DT" if self.parts > 1 else "DT"
        lines = [
            "yield {",
            *(f"    {name!r}: {self.names[name]}," for name in shown),
            "}",
            f"if due(LENGTH, TIME, {whole_step}):",
            "    return",
        ]
        if self.parts == 1:
            return lines
        return [f"if step % {self.parts} == 0:", *(f"    {line}" for line in lines)]

    def text(self, seed: int, title: str) -> str:
        equations = [expr for v in self.model.variables.values() for expr in (v.equation, v.initial) if expr]
        needed = {"clock", "due"}
        for node in walk(*equations):
            needed |= {"position", node.table.curve} if isinstance(node, Lookup) else set()
            needed |= {"draw", node.distribution} if isinstance(node, Noise) else set()
        template = Path(__file__).with_name("script.template").read_text(encoding="utf-8")
        head, *functions, run, main = template.split("\n\n\n")
        helpers = [text for text in functions if text.removeprefix("def ").partition("(")[0] in needed]
        constants = "\n".join([f"# {printable(title)}".rstrip(), "constants = {", *self._givens(), "}"])
        body = "\n".join(f"    {line}".rstrip() for line in self._body())
        return "\n\n\n".join([head, constants, f"{run.replace('SEED', str(seed))}\n{body}", *helpers, main])
