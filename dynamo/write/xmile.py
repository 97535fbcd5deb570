"""A model as the XML of XMILE 1.0, within what its readers were found to agree on."""

import math
from importlib.metadata import version
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from dynamo.diagram.drawing import STOCK_HEIGHT, STOCK_WIDTH, draw
from dynamo.diagram.layout import XY
from dynamo.diagram.sketch import Role, Sketch
from dynamo.engine.clock import Clock
from dynamo.ir.diagnostics import printable
from dynamo.ir.expressions import Call, Expr, Ref
from dynamo.ir.primitives import PRIMITIVES
from dynamo.read.units import spellings, unit_text
from dynamo.simulate.case import Case
from dynamo.simulate.running import end_time
from dynamo.write.export import Export, step_notes
from dynamo.write.notation import infix, number_text, operand, unbracketed
from dynamo.write.xmile_conversion import convert
from dynamo.write.xmile_model import GraphicalFunction, XmileModel

_NAMESPACE = "http://docs.oasis-open.org/xmile/ns/XMILE/v1.0"
_TAGS: dict[Role, str] = {"stock": "stock", "flow": "flow", "auxiliary": "aux", "constant": "aux"}
# In pixels, to the right of the diagram and below it.
_MARGIN = 100
# A connector sets out this far off the straight line, so that the two of a loop do not coincide.
_BEND_DEGREES = 20


def write(case: Case) -> Export:
    notes = step_notes(case)
    plan = case.plan([], None, engine="python")
    stop = end_time(case, plan, drivers={})
    if not plan.steps:
        notes.append(f"LENGTH is a variable, so the export stops at TIME {stop:g}, where this run ended.")
    if case.scenario.columns or case.scenario.plots:
        notes.append("PRINT and PLOT cards are left out.")
    model = convert(case, plan.clock, stop)

    root = Element("xmile", version="1.0", xmlns=_NAMESPACE)
    _add_header(root, case.title)
    _add_specs(root, plan.clock, stop, model.time_unit)
    _add_unit_aliases(root, model)
    body = _add(root, "model")
    _add_variables(_add(body, "variables"), model)
    _add_view(_add(body, "views"), model.sketch)
    indent(root)
    text = f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(root, encoding="unicode")}\n'
    return Export(text, notes + model.notes)


def _add(parent: Element, tag: str, text: str = "", **attributes: str | float) -> Element:
    """A new last child of an element."""
    child = SubElement(parent, tag)
    child.text = printable(text)
    for key, value in attributes.items():
        child.set(key, value if isinstance(value, str) else number_text(float(value)))
    return child


def _add_header(root: Element, title: str) -> None:
    header = _add(root, "header")
    _add(header, "vendor", "The dynamo authors")
    _add(header, "product", "dynamo", version=version("dynamo-sd"), lang="en")
    _add(header, "name", title or "DYNAMO model")
    _add(_add(header, "options"), "has_model_view")


def _add_specs(root: Element, clock: Clock, stop: float, time_unit: str) -> None:
    specs = _add(root, "sim_specs", method="Euler")
    if time_unit:
        specs.set("time_units", time_unit)
    _add(specs, "start", number_text(clock.start))
    _add(specs, "stop", number_text(stop))
    _add(specs, "dt", number_text(clock.dt))


def _add_unit_aliases(root: Element, model: XmileModel) -> None:
    """Say that WKS, week and Weeks are one unit, if the model uses several of them."""
    used = [factor.name for variable in model.variables.values() for factor in variable.unit or ()]
    groups = spellings([model.time_unit, *used])
    if not groups:
        return
    definitions = _add(root, "model_units")
    for name, *aliases in groups:
        unit = _add(definitions, "unit", name=name)
        for alias in aliases:
            _add(unit, "alias", alias)


def _add_variables(parent: Element, model: XmileModel) -> None:
    inflows, outflows = model.sketch.inflows(), model.sketch.outflows()
    for name, variable in model.variables.items():
        element = _add(parent, _TAGS[model.sketch.roles[name]], name=name)
        equation = unbracketed(infix(variable.equation, _notation))
        _add(element, "eqn", f"INIT({equation})" if variable.frozen else equation)
        for flow in inflows.get(name, []):
            _add(element, "inflow", flow)
        for flow in outflows.get(name, []):
            _add(element, "outflow", flow)
        if variable.graphical:
            _add_graphical(element, variable.graphical)
        if variable.documentation:
            _add(element, "doc", variable.documentation)
        if variable.unit is not None:
            _add(element, "units", unit_text(variable.unit))


def _notation(expr: Expr) -> str | None:
    match expr:
        case Ref(name):
            return f'"{name}"' if name.startswith("NOT") else name  # PySD would read the operator
        case Call("pow", args):
            return PRIMITIVES["pow"].xmile.format(*(operand(arg, _notation) for arg in args))
        case Call(function, args) if function != "neg":
            return PRIMITIVES[function].xmile.format(*(infix(arg, _notation) for arg in args))
    return None


def _add_graphical(parent: Element, function: GraphicalFunction) -> None:
    element = _add(parent, "gf")
    if not function.xs:  # XMILE allows a scale or points, but not both
        _add(element, "xscale", min=function.low, max=function.high)
    _add(element, "yscale", min=min(function.ys), max=max(function.ys))
    if function.xs:
        _add(element, "xpts", ",".join(map(number_text, function.xs)))
    _add(element, "ypts", ",".join(map(number_text, function.ys)))


def _add_view(parent: Element, sketch: Sketch) -> None:
    drawing = draw(sketch)
    points = [*drawing.places.values(), *(corner for pipe in drawing.corners.values() for corner in pipe)]
    width = round(_MARGIN + max((point.x for point in points), default=0))
    height = round(_MARGIN + max((point.y for point in points), default=0))
    view = _add(
        parent, "view", type="stock_flow", width=width, height=height, page_width=width, page_height=height
    )
    for name, role in sketch.roles.items():
        x, y = drawing.places[name]
        if role == "stock":  # with a size, the place is that of the top left corner
            left, top = round(x - STOCK_WIDTH / 2), round(y - STOCK_HEIGHT / 2)
            _add(view, "stock", name=name, x=left, y=top, width=STOCK_WIDTH, height=STOCK_HEIGHT)
            continue
        symbol = _add(view, _TAGS[role], name=name, x=round(x), y=round(y))
        if role == "flow":
            pipe = _add(symbol, "pts")
            for corner in drawing.corners[name]:
                _add(pipe, "pt", x=round(corner.x), y=round(corner.y))
    for number, (source, reader) in enumerate(sketch.arrows, start=1):
        angle = _takeoff_degrees(drawing.places[source], drawing.places[reader])
        connector = _add(view, "connector", uid=number, angle=round(angle, 1))
        _add(connector, "from", source)
        _add(connector, "to", reader)


def _takeoff_degrees(source: XY, reader: XY) -> float:
    """The angle at which a connector sets out, anticlockwise from the right."""
    straight = math.degrees(math.atan2(source.y - reader.y, reader.x - source.x))
    return (straight + _BEND_DEGREES) % 360
