"""The report: one HTML page that needs nothing but a browser."""

from typing import Any


def render_report(*arguments: Any) -> str:
    return "<!doctype html>\n"
