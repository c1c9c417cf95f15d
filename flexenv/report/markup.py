"""HTML. All text reaches the page through `escape`."""

import base64
import io
from collections.abc import Iterable
from html import escape

from matplotlib.figure import Figure

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1d2733; background: white;
       max-width: 72rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #d5dce4; }
.scroll { overflow-x: auto; margin: 1rem 0; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; overflow-wrap: normal; }
th, td { padding: .25rem .8rem; text-align: right; border-bottom: 1px solid #e6ebf0; }
th:first-child, td:first-child { text-align: left; padding-left: 0; }
img { max-width: 100%; }
p, li, dd { color: #3d4a59; max-width: 52rem; }
dt { font-weight: 600; margin-top: .5rem; }
dd { margin: 0; }
aside { background: #fdf3d7; border-left: 4px solid #d9a521; padding: .1rem 1rem; margin: 1rem 0; }
summary { cursor: pointer; margin: .5rem 0; }
"""


def document(title: str, parts: Iterable[str]) -> str:
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"{tag('title', title)}<style>{_STYLE}</style></head><body>\n"
        + "\n".join([tag("h1", title), *parts])
        + "\n</body></html>\n"
    )


def tag(name: str, text: object) -> str:
    return f"<{name}>{escape(str(text))}</{name}>"


def around(name: str, *markup: str) -> str:
    return f"<{name}>{''.join(markup)}</{name}>"


def bullets(items: Iterable[str]) -> str:
    return around("ul", *(tag("li", item) for item in items))


def folded(summary: str, *markup: str) -> str:
    return around("details", tag("summary", summary), *markup)


def table(headings: list[str], rows: list[list[str]]) -> str:
    lines = [[tag("th", cell) for cell in headings], *([tag("td", c) for c in row] for row in rows)]
    return (
        f'<div class="scroll">{around("table", *(around("tr", *cells) for cells in lines))}</div>'
    )


def image(figure: Figure, description: str) -> str:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=110)
    encoded = base64.b64encode(buffer.getvalue()).decode()
    return f'<img alt="{escape(description)}" src="data:image/png;base64,{encoded}">'
