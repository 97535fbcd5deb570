"""The stock-and-flow structure of a model, and a drawing of it on a grid."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from dynamo.diagram.layout import Cell, Place, arrange, on_grid
from dynamo.ir import graph
from dynamo.ir.diagnostics import printable
from dynamo.ir.expressions import Ref, entries_read
from dynamo.ir.flows import flows
from dynamo.ir.model import CONTROLS, FIXED, STEPPED, FlatModel, Kind

Shape = Literal["stock", "flow", "auxiliary", "constant"]

#: In pixels.
CELL = 96, 72
STOCK = 46, 34
_LONGEST_CHAIN, _HUB = 6, 9


@dataclass
class Pipe:
    """The stocks at a flow's ends; None is a cloud."""

    source: str | None = None
    sink: str | None = None


@dataclass
class Sketch:
    shapes: dict[str, Shape] = field(default_factory=dict)
    pipes: dict[str, Pipe] = field(default_factory=dict)
    #: What reads what, from source to reader.
    links: list[tuple[str, str]] = field(default_factory=list)

    def attach(self, flow: str, stock: str, sign: str) -> bool:
        """Make a flow fill (+) or drain (-) a stock, unless that end of it is taken."""
        pipe = self.pipes.setdefault(flow, Pipe())
        end = "sink" if sign == "+" else "source"
        if getattr(pipe, end) or stock in (pipe.source, pipe.sink):
            return False
        setattr(pipe, end, stock)
        self.shapes[flow] = "flow"
        return True

    def part(self, names: Collection[str]) -> "Sketch":
        """These variables, with the stocks of their flows and, as mere constants, what else they read."""
        pipes = {flow: pipe for flow, pipe in self.pipes.items() if flow in names}
        links = [link for link in self.links if link[1] in names]
        shapes: dict[str, Shape] = {source: "constant" for source, _ in links}
        shapes |= {stock: "stock" for pipe in pipes.values() for stock in (pipe.source, pipe.sink) if stock}
        return Sketch(shapes | {name: self.shapes[name] for name in names}, pipes, links)


def sketch_of(model: FlatModel, *, constants: bool = True) -> Sketch:
    """In the modeller's own variables: what a delay or a macro hides is drawn as a link through it."""
    variables, sketch = model.variables, Sketch()
    entries = entries_read(*(v.equation for v in variables.values() if v.equation))
    for name in model.names(Kind.LEVEL, *STEPPED, *(FIXED if constants else ())):
        kind = variables[name].kind
        if name not in entries and not (name in CONTROLS and kind in FIXED):
            sketch.shapes[name] = (
                "stock" if kind is Kind.LEVEL else "constant" if kind in FIXED else "auxiliary"
            )
    for name, shape in list(sketch.shapes.items()):
        variable = variables[name]
        piped = {name} if shape == "stock" else set()
        for sign, rate in (flows(name, variable.equation) or []) if piped and variable.equation else []:
            drawn = isinstance(rate, Ref) and sketch.shapes.get(rate.name) in ("auxiliary", "flow")
            if isinstance(rate, Ref) and drawn and sketch.attach(rate.name, name, sign):
                piped.add(rate.name)
        direct = variable.start_reads if shape == "constant" else variable.reads
        read = graph.reach(direct, lambda n: variables[n].reads if variables[n].owner else ())
        sketch.links += [
            (source, name) for source in sorted(read - piped - {name}) if source in sketch.shapes
        ]
    return sketch


def write_dot(model: FlatModel, title: str) -> str:
    """For Graphviz."""
    sketch = sketch_of(model)
    styles = {
        "stock": "shape=box, penwidth=2",
        "flow": "shape=hexagon, style=filled, fillcolor=gray92",
        "auxiliary": "shape=ellipse, color=gray50",
        "constant": "shape=plaintext, fontcolor=gray40",
    }

    def quoted(text: str) -> str:
        return '"' + printable(text).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") + '"'

    lines = [f"label={quoted(title)}", "rankdir=LR", "node [fontname=Helvetica]", "edge [color=steelblue]"]
    for name, shape in sketch.shapes.items():
        lines.append(
            f"{quoted(name)} [{styles[shape]}, tooltip={quoted(model.variables[name].comment or name)}]"
        )
    for flow, pipe in sketch.pipes.items():
        source, sink = (quoted(stock or f"{flow} {end}") for end, stock in vars(pipe).items())
        clouds = [node for node, stock in ((source, pipe.source), (sink, pipe.sink)) if not stock]
        lines += [f'{cloud} [shape=circle, style=dashed, label="", width=.25]' for cloud in clouds]
        pipe_style = 'color="black:white:white:black", weight=10'
        lines += [
            f"{source} -> {quoted(flow)} [{pipe_style}, arrowhead=none]",
            f"{quoted(flow)} -> {sink} [{pipe_style}]",
        ]
    lines += [f"{quoted(source)} -> {quoted(reader)}" for source, reader in sketch.links]
    return "digraph model {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"


class Drawing(NamedTuple):
    """In pixels, with y downwards."""

    places: dict[str, Place]
    #: Each flow's corners, from its source to its sink. The pieces are level or upright.
    pipes: dict[str, list[Place]]


def draw(sketch: Sketch) -> Drawing:
    """Stocks and the flows between them stand in rows. All else lies near what it is linked to."""
    ends = [
        (flow, stock) for flow, pipe in sketch.pipes.items() for stock in (pipe.source, pipe.sink) if stock
    ]
    # What very many read, such as DT, would pull the whole diagram into a knot.
    computed = {reader for _, reader in sketch.links}
    readers = Counter(source for source, _ in sketch.links if source not in computed)
    free = arrange(list(sketch.shapes), [*(link for link in sketch.links if readers[link[0]] <= _HUB), *ends])
    groups = _groups(sketch)
    middles = {
        first: (
            sum(free[name][0] for name in group) / len(group),
            sum(free[name][1] for name in group) / len(group),
        )
        for first, group in groups.items()
    }
    covers = {first: group.values() for first, group in groups.items()}
    cells = on_grid(middles, covers, (1.15, 1.3) if len(free) < 25 else (1.35, 1.6))
    places = {
        name: ((cells[first][0] + i + 1.0) * CELL[0], (cells[first][1] + j + 0.7) * CELL[1])
        for first, group in groups.items()
        for name, (i, j) in group.items()
    }
    return Drawing(
        places, {flow: _corners(places[flow], pipe, places) for flow, pipe in sketch.pipes.items()}
    )


def _groups(sketch: Sketch) -> dict[str, dict[str, Cell]]:
    """What is placed as one piece: a row, with the other flows of its stocks straight below and above them."""
    groups = {row[0]: {name: (i, 0) for i, name in enumerate(row)} for row in _rows(sketch)}
    group_of = {name: group for group in groups.values() for name in group}
    for flow, pipe in sketch.pipes.items():
        stock = pipe.source or pipe.sink
        if flow in group_of or (pipe.source and pipe.sink) or stock not in group_of:
            continue
        group = group_of[stock]
        beside = [(group[stock][0], j) for j in (1, -1)]
        if cell := next((cell for cell in beside if cell not in group.values()), None):
            group[flow], group_of[flow] = cell, group
    return groups | {name: {name: (0, 0)} for name in sketch.shapes if name not in group_of}


def _rows(sketch: Sketch) -> Iterator[list[str]]:
    inflows: dict[str | None, list[str]] = {}
    outflows: dict[str | None, list[str]] = {}
    for flow, pipe in sketch.pipes.items():
        inflows.setdefault(pipe.sink, []).append(flow)
        outflows.setdefault(pipe.source, []).append(flow)
    stocks = [name for name, shape in sketch.shapes.items() if shape == "stock"]
    placed: set[str | None] = {None}
    for first in sorted(stocks, key=lambda s: any(sketch.pipes[flow].source for flow in inflows.get(s, ()))):
        row = [
            flow for flow in inflows.get(first, ()) if flow not in placed and not sketch.pipes[flow].source
        ][:1]
        stock: str | None = first
        while stock and stock not in placed and len(row) < 2 * _LONGEST_CHAIN:
            onward = sorted(outflows.get(stock, ()), key=lambda flow: sketch.pipes[flow].sink in placed)[:1]
            row += [stock, *onward]
            placed.update(row)
            stock = sketch.pipes[onward[0]].sink if onward else None
        if first in row and (len(row) > 1 or row == [first]):
            yield row


def _corners(valve: Place, pipe: Pipe, places: dict[str, Place]) -> list[Place]:
    x, y = valve
    anchor = places[pipe.source or pipe.sink or ""]
    reach = 0.42 * CELL[0]

    def towards(stock: str | None) -> list[Place]:
        """From the valve to one end."""
        if stock is None and anchor[0] == x:
            return [(x, y + (0.45 * CELL[1] if y > anchor[1] else -0.45 * CELL[1]))]
        if stock is None:
            return [(x + (reach if x > anchor[0] else -reach), y)]
        stock_x, stock_y = places[stock]
        if stock_y == y:
            return [(stock_x + (STOCK[0] if x > stock_x else -STOCK[0]) / 2, y)]
        edge = stock_x, stock_y + (STOCK[1] if y > stock_y else -STOCK[1]) / 2
        return [edge] if stock_x == x else [(stock_x, y), edge]

    return [*reversed(towards(pipe.source)), *towards(pipe.sink)]
