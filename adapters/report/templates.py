"""Fill in the pages' templates. Whatever comes from an input is escaped."""

from importlib import resources

import jinja2


def render(template: str, **values: object) -> bytes:
    # A template is used once, so optimising it would cost more than it saves.
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, optimized=False
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters["css_text"] = _css_text
    environment.globals["own_file"] = _own_file
    return environment.from_string(_own_file(template)).render(values).encode(errors="replace")


def _own_file(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text("utf-8")


def _css_text(text: str) -> str:
    """Text for a quoted string in a style sheet, where HTML's escapes mean nothing."""
    return "".join(c if c.isalnum() or c in " .,()-_" else f"\\{ord(c):x} " for c in text)
