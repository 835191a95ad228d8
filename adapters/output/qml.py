"""QML, the style format of QGIS, as far as our styles use it. Sizes are in millimetres."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

_AROUND_A_POINT, _ALONG_A_LINE = 6, 2
_BETWEEN_TWO_FIELDS = 2


class Symbol(NamedTuple):
    """One symbol layer, by its class and properties in QGIS."""

    kind: str
    properties: Mapping[str, object]
    drawn_with: "Symbol | None" = None


class Rule(NamedTuple):
    """A line of the legend. It draws the features for which the expression `where` is true."""

    label: str
    where: str
    symbols: Sequence[Symbol]


class Labels(NamedTuple):
    """Text from an expression. Where labels overlap, the higher `priority` of 0 to 10 wins."""

    text: str
    colour: str
    size_pt: float
    priority: int
    is_bold: bool = False
    distance: float = 1.5


class Style(NamedTuple):
    """How a layer looks. Later rules draw over earlier ones."""

    rules: Sequence[Rule]
    labels: Labels | None = None
    title: str = '"name"'
    """The expression by which QGIS lists a feature."""
    times: tuple[str, str] | None = None
    """The columns between which a feature shows in the Temporal Controller."""


def line(colour: str, width: float, offset: float = 0, dash: str = "solid") -> Symbol:
    """A line symbol. A positive `offset` moves it to the right of the line's direction."""
    look = {"line_color": colour, "line_width": width, "offset": offset, "line_style": dash}
    return Symbol(
        "SimpleLine", look | {"capstyle": "round" if offset else "flat", "joinstyle": "round"}
    )


def marker(shape: str, size: float, fill: str, edge: str, edge_width: float = 0.3) -> Symbol:
    look = {"name": shape, "size": size, "color": fill, "outline_color": edge}
    return Symbol("SimpleMarker", look | {"outline_width": edge_width})


def generated(expression: str, drawn_with: Symbol) -> Symbol:
    """A marker or a line, drawn on the geometry that an expression gives."""
    properties = {
        "geometryModifier": expression,
        "SymbolType": drawn_with.kind.removeprefix("Simple"),
    }
    return Symbol("GeometryGenerator", properties, drawn_with)


def quoted(text: str) -> str:
    """Text as a string in an expression."""
    return "'" + text.replace("\\", "\\\\").replace("'", "''") + "'"


def qml(style: Style, is_lines: bool) -> str:
    root = _add(None, "qgis", version="3.22.0", labelsEnabled=int(bool(style.labels)))
    root.set("styleCategories", "LayerConfiguration|Symbology|Labeling|Temporal")
    renderer = _add(root, "renderer-v2", type="RuleRenderer")
    rules, symbols = _add(renderer, "rules", key="all"), _add(renderer, "symbols")
    for number, rule in enumerate(style.rules):
        entry = _add(rules, "rule", key=f"rule-{number}", label=rule.label, filter=rule.where)
        if rule.symbols:
            entry.set("symbol", str(number))
            _add_symbol(
                symbols, str(number), "line" if is_lines else "marker", rule.symbols, number
            )
    if style.labels:
        _add_labels(root, style.labels, is_lines)
    if style.times:
        start, end = style.times
        _add(root, "temporal", enabled=1, mode=_BETWEEN_TWO_FIELDS, startField=start, endField=end)
    _add(root, "previewExpression").text = style.title
    return tostring(root, encoding="unicode")


def _add_symbol(parent: Element, name: str, kind: str, parts: Sequence[Symbol], level: int) -> None:
    symbol = _add(parent, "symbol", name=name, type=kind, alpha=1, clip_to_extent=1)
    for number, part in enumerate(parts):
        layer = _add(symbol, "layer", enabled=1, **{"class": part.kind, "pass": level})
        options = _add(layer, "Option", type="Map")
        for key, value in part.properties.items():
            _add(options, "Option", type="QString", name=key, value=value)
        if part.drawn_with:
            own_kind = str(part.properties["SymbolType"]).lower()
            _add_symbol(layer, f"@{name}@{number}", own_kind, [part.drawn_with], level)


def _add_labels(root: Element, labels: Labels, is_lines: bool) -> None:
    settings = _add(_add(root, "labeling", type="simple"), "settings")
    text = _add(settings, "text-style", fieldName=labels.text, isExpression=1, textOpacity=1)
    text.attrib |= {"fontSize": str(labels.size_pt), "textColor": labels.colour}
    text.attrib |= {"fontWeight": "75" if labels.is_bold else "50", "multilineHeight": "1"}
    _add(text, "text-buffer", bufferDraw=1, bufferSize=0.7, bufferColor="white", bufferOpacity=0.9)
    _add(
        settings,
        "placement",
        placement=_ALONG_A_LINE if is_lines else _AROUND_A_POINT,
        placementFlags=4,  # To the right of a line, where its band lies.
        dist=labels.distance,
        distUnits="MM",
        priority=labels.priority,
    )
    _add(settings, "rendering", drawLabels=1, obstacle=1, obstacleFactor=1)


def _add(parent: Element | None, tag: str, **attributes: object) -> Element:
    """Make an element under `parent`. Control codes become spaces, since XML cannot hold them."""
    texts = {
        name: "".join(c if c >= " " else " " for c in str(value))
        for name, value in attributes.items()
    }
    return Element(tag, texts) if parent is None else SubElement(parent, tag, texts)
