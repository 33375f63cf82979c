"""The one Jinja environment. Users' text goes through `comment` in code, and is escaped in HTML."""

import re
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape


def comment(text: object) -> str:
    """Text that can neither end a Verilog or C comment, nor continue it, nor pass for a tool's directive."""
    printable = re.sub(r"[^ -~]", "?", str(text))
    inert = re.sub(r"(?i)\b(translate|synthesis|synopsys|pragma|verilator)[_ ]", r"\1-", printable)
    return re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", inert).replace("\\", "|").replace("`", "'")


@cache
def environment() -> Environment:
    jinja = Environment(
        loader=PackageLoader("fxgen.templates", "."),
        undefined=StrictUndefined,
        autoescape=select_autoescape(("html.j2", "svg.j2"), default_for_string=False),
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    jinja.filters["comment"] = comment
    return jinja


def render(template: str, **context: Any) -> str:
    return environment().get_template(template).render(**context)
