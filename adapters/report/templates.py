"""Fill in the pages' templates. Whatever comes from an input is escaped."""

from functools import cache
from importlib import resources

import jinja2


def render(template: str, **values: object) -> bytes:
    return _environment().get_template(template).render(values).encode(errors="replace")


@cache
def _environment() -> jinja2.Environment:
    # A template is used only a few times, so optimising it would cost more than it saves.
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_own_file),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {"css_text": _css_text, "figure": _figure}
    environment.globals["own_file"] = _own_file
    return environment


@cache
def _own_file(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text("utf-8")


def _figure(value: float, column: str) -> str:
    """Round a table's number for people. The CSV files have every digit."""
    if "km" in column or column.endswith(("_pct", "_hours")):
        return f"{value:z,.1f}"
    return f"{value:z,.0f}" if column.endswith("cost") else f"{value:z,.1f}".removesuffix(".0")


def _css_text(text: str) -> str:
    """Text for a quoted string in a style sheet, where HTML's escapes mean nothing."""
    return "".join(c if c.isalnum() or c in " .,()-_" else f"\\{ord(c):x} " for c in text)
