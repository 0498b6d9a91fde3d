"""Templates to self-contained HTML. Everything is escaped unless a template says otherwise."""

import io
import json
from base64 import b64encode
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from latex2mathml.converter import convert
from markupsafe import Markup
from PIL import Image

from majorant.pages import numbers
from majorant.pages.files import PANEL_PIXELS, TEMPLATES
from majorant.support.files import replacing

_MEDIA = {".csv": "text/csv", ".tex": "application/x-tex", ".pdf": "application/pdf"}


def data_uri(media: str, content: bytes) -> str:
    return f"data:{media};base64,{b64encode(content).decode()}"


def embedded(path: Path) -> str:
    return data_uri(_MEDIA[path.suffix], path.read_bytes())


def panels(path: Path) -> list[tuple[str, str]]:
    """Return the title and the image of each panel of a figure's PNG."""
    with Image.open(path) as file:
        titles, image = json.loads(file.info["Panels"]), file.convert("RGB")
    found = []
    for number, title in enumerate(titles):
        row, column = divmod(number, image.width // PANEL_PIXELS)
        box = [PANEL_PIXELS * edge for edge in (column, row, column + 1, row + 1)]
        content = io.BytesIO()
        image.crop((box[0], box[1], box[2], box[3])).save(content, "WEBP", quality=85, method=2)
        found.append((title, data_uri("image/webp", content.getvalue())))
    return found


def formula(latex: str, display: str = "inline") -> Markup:
    """Convert LaTeX to MathML. The result is not escaped, so never hand it a user's text."""
    # As an operator, ∇ would be set apart from what it acts on.
    operator, letter = "<mo>&#x02207;</mo>", '<mi mathvariant="normal">∇</mi>'
    return Markup(convert(latex, display=display).replace(operator, letter))


def render(template: str, **context: Any) -> str:
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    names = ("down", "up", "number", "count", "counted", "percent", "excess")
    environment.filters |= {name: getattr(numbers, name) for name in names}
    environment.filters |= {"embedded": embedded, "panels": panels}
    environment.globals |= {"m": formula, "interval": numbers.interval}
    return environment.get_template(template).render(context)


def write_page(path: Path, template: str, **context: Any) -> None:
    text = render(template, **context)
    with replacing(path) as file:
        # A file name in a legacy encoding reaches a title as lone surrogates.
        file.write(text.encode(errors="replace"))
