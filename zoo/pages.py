"""Self-contained HTML pages, in which users' text stays text and nothing is fetched or run."""

from pathlib import Path
from typing import Any

import jinja2

HEAD = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
"""


def render_page(template: Path, filters: dict[str, Any] | None = None, **values: Any) -> str:
    """The template continues HEAD, from the page's title on."""
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters.update(filters or {})
    return HEAD + environment.from_string(template.read_text(encoding="utf-8")).render(**values)
