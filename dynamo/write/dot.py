"""A model's stock-and-flow graph, for Graphviz."""

from collections.abc import Iterator

from dynamo.diagram.sketch import Pipe, Role, sketch_of
from dynamo.ir.diagnostics import printable
from dynamo.ir.model import Variable
from dynamo.simulate.case import Case
from dynamo.write.export import Export

_DEFAULTS = ("rankdir=LR", "node [fontname=Helvetica]", "edge [color=steelblue]")
_STYLES: dict[Role, str] = {
    "stock": "shape=box, penwidth=2",
    "flow": "shape=hexagon, style=filled, fillcolor=gray92",
    "auxiliary": "shape=ellipse, color=gray50",
    "constant": "shape=plaintext, fontcolor=gray40",
}
_CLOUD_STYLE = 'shape=circle, style=dashed, label="", width=.25'
# A double line, and heavy, so that Graphviz keeps it short and straight.
_PIPE_STYLE = 'color="black:white:white:black", weight=10'


def write(case: Case) -> Export:
    sketch = sketch_of(case.model)
    lines = [f"label={_quoted(case.title)}", *_DEFAULTS]
    lines += [_node(case.model.variables[name], role) for name, role in sketch.roles.items()]
    for flow, pipe in sketch.pipes.items():
        lines += _pipe(flow, pipe)
    lines += [f"{_quoted(source)} -> {_quoted(reader)}" for source, reader in sketch.arrows]
    body = "".join(f"  {line};\n" for line in lines)
    return Export(f"digraph model {{\n{body}}}\n", notes=[])


def _node(variable: Variable, role: Role) -> str:
    attributes = f"{_STYLES[role]}, tooltip={_quoted(variable.comment or variable.heading)}"
    if variable.heading != variable.name:
        attributes += f", label={_quoted(variable.heading)}"
    return f"{_quoted(variable.name)} [{attributes}]"


def _pipe(flow: str, pipe: Pipe) -> Iterator[str]:
    source = _quoted(pipe.source or f"{flow} source")
    sink = _quoted(pipe.sink or f"{flow} sink")
    if pipe.source is None:
        yield f"{source} [{_CLOUD_STYLE}]"
    if pipe.sink is None:
        yield f"{sink} [{_CLOUD_STYLE}]"
    yield f"{source} -> {_quoted(flow)} [{_PIPE_STYLE}, arrowhead=none]"
    yield f"{_quoted(flow)} -> {sink} [{_PIPE_STYLE}]"


def _quoted(text: str) -> str:
    """Graphviz reads both escapes and HTML's entities in a string."""
    escaped = printable(text).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
    return f'"{escaped}"'
