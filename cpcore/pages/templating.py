"""Pages, in which users' text is always text."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from cpcore import __version__
from cpcore.base.atomic import write_text
from cpcore.pages.scripts import import_map


def _number(value: Any, digits: int = 3) -> str:
    if value is None or value != value:
        return "\u2013"
    if isinstance(value, str):
        return value
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) and abs(value) < 1e15 else f"{value:.{digits}g}"


def write_page(path: Path, template: str, **content: Any) -> None:
    write_text(path, page_text(template, **content))


def page_text(template: str, **content: Any) -> Iterator[str]:
    """Fill a template from any package's templates/, with all text escaped."""
    return _environment().get_template(template).generate(version=__version__, **content)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(sorted(Path(__file__).parent.parent.glob("*/templates"))),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["import_map"] = import_map
    environment.filters["number"] = _number
    environment.filters["percent"] = lambda share: "\u2013" if share is None else f"{share:.1%}"
    return environment
