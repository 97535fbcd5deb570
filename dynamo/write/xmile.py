"""A model as XMILE 1.0, within what its readers were found to agree on."""

import math
from xml.etree import ElementTree as xml

from dynamo.diagram.sketch import STOCK, Sketch, draw
from dynamo.ir.diagnostics import printable
from dynamo.ir.expressions import Call, Expr, Ref
from dynamo.ir.primitives import PRIMITIVES
from dynamo.read.deck.units import spellings, unit_text
from dynamo.write.notation import infix, number_text, operand, unbracketed
from dynamo.write.xmile_conversion import Element, StockModel

_TAGS = {"stock": "stock", "flow": "flow", "auxiliary": "aux", "constant": "aux"}
_MARGIN = 100


def _special(expr: Expr) -> str | None:
    match expr:
        case Ref(name):
            return f'"{name}"' if name.startswith("NOT") else name  # PySD would read the operator
        case Call(function, args) if function != "neg":
            write = operand if function == "pow" else infix
            return PRIMITIVES[function].xmile.format(*(write(arg, _special) for arg in args))
    return None


def _child(parent: xml.Element, tag: str, text: str | None = None, **attributes: str | float) -> xml.Element:
    texts = {
        key: value if isinstance(value, str) else number_text(float(value))
        for key, value in attributes.items()
    }
    element = xml.SubElement(parent, tag, texts)
    element.text = text and printable(text)
    return element


def write_xmile(model: StockModel, title: str, start: float, stop: float, dt: float, version: str) -> str:
    root = xml.Element("xmile", version="1.0", xmlns="http://docs.oasis-open.org/xmile/ns/XMILE/v1.0")
    header = _child(root, "header")
    _child(header, "vendor", "The dynamo authors")
    _child(header, "product", "dynamo", version=version, lang="en")
    _child(header, "name", title or "DYNAMO model")
    _child(_child(header, "options"), "has_model_view")
    specs = _child(root, "sim_specs", method="Euler")
    for tag, value in (("start", start), ("stop", stop), ("dt", dt)):
        _child(specs, tag, number_text(value))
    if model.time_unit:
        specs.set("time_units", model.time_unit)
        _aliases(root, model)
    body = _child(root, "model")
    variables = _child(body, "variables")
    ends: dict[str | None, list[tuple[str, str]]] = {}
    for flow, pipe in model.sketch.pipes.items():
        ends.setdefault(pipe.sink, []).append(("inflow", flow))
        ends.setdefault(pipe.source, []).append(("outflow", flow))
    for name, element in model.elements.items():
        variable = _child(variables, _TAGS[model.sketch.shapes[name]], name=name)
        _describe(variable, element, sorted(ends.get(name, []), key=lambda end: end[0]))
    _view(_child(_child(body, "views"), "view", type="stock_flow"), model.sketch)
    xml.indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{xml.tostring(root, encoding="unicode")}\n'


def _aliases(root: xml.Element, model: StockModel) -> None:
    used = [factor.name for element in model.elements.values() for factor in element.unit or ()]
    if groups := spellings([model.time_unit, *used]):
        definitions = _child(root, "model_units")
        for name, *others in groups:
            unit = _child(definitions, "unit", name=name)
            for other in others:
                _child(unit, "alias", other)


def _describe(variable: xml.Element, element: Element, flows: list[tuple[str, str]]) -> None:
    equation = unbracketed(infix(element.equation, _special))
    _child(variable, "eqn", f"INIT({equation})" if element.frozen else equation)
    for tag, flow in flows:
        _child(variable, tag, flow)
    if graph := element.graph:
        function = _child(variable, "gf")
        _child(function, "xscale", min=graph.low, max=graph.high)
        _child(function, "yscale", min=min(graph.values), max=max(graph.values))
        _child(function, "ypts", ",".join(map(number_text, graph.values)))
    if element.documentation:
        _child(variable, "doc", element.documentation)
    if element.unit is not None:
        _child(variable, "units", unit_text(element.unit))


def _view(view: xml.Element, sketch: Sketch) -> None:
    places, pipes = draw(sketch)
    points = [*places.values(), *(corner for corners in pipes.values() for corner in corners)]
    width, height = (round(_MARGIN + max((point[axis] for point in points), default=0)) for axis in (0, 1))
    page = {"width": width, "height": height, "page_width": width, "page_height": height}
    view.attrib |= {key: str(value) for key, value in page.items()}
    for name, shape in sketch.shapes.items():
        x, y = places[name]
        symbol = _child(view, _TAGS[shape], name=name, x=round(x), y=round(y))
        if shape == "stock":  # with a size, the place is that of the top left corner
            box = {"x": x - STOCK[0] / 2, "y": y - STOCK[1] / 2, "width": STOCK[0], "height": STOCK[1]}
            symbol.attrib |= {key: str(round(value)) for key, value in box.items()}
        if shape == "flow":
            corners = _child(symbol, "pts")
            for corner_x, corner_y in pipes[name]:
                _child(corners, "pt", x=round(corner_x), y=round(corner_y))
    for number, (source, reader) in enumerate(sketch.links, 1):
        (x, y), (to_x, to_y) = places[source], places[reader]
        # The angle at which it sets out, anticlockwise from the right; a little off the straight line.
        angle = (math.degrees(math.atan2(y - to_y, to_x - x)) + 20) % 360
        connector = _child(view, "connector", uid=number, angle=round(angle, 1))
        _child(connector, "from", source)
        _child(connector, "to", reader)
