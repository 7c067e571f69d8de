"""Self-contained HTML pages, in which users' text stays text and nothing is fetched or run."""

from functools import lru_cache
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
    return HEAD + _compiled(template, **filters or {}).render(**values)


@lru_cache(maxsize=8)
def _compiled(template: Path, /, **filters: Any) -> jinja2.Template:
    """Compiling takes several times as long as rendering, and a batch of files renders one template many times."""
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters.update(filters)
    return environment.from_string(template.read_text(encoding="utf-8"))
