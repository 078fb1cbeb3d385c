"""Filling the reports' templates. What goes in stays text."""

from pathlib import Path
from typing import Any

import jinja2


def page(template: str, **values: Any) -> str:
    """Fill one of this folder's HTML templates. Every value is escaped."""
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    pages = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    return pages.get_template(template).render(**values)
