"""Equations as MathML, made when the site is built, so that a page loads no script to show them."""

from bs4 import BeautifulSoup
from docutils import nodes
from math_core import LatexError, LatexToMathML
from sphinx.util.logging import getLogger

_FRONT_MATTER = "---\nmyst: {enable_extensions: [alert, dollarmath, strikethrough]}\n---\n"
_BREAKS = {*"=≤≥+\N{MINUS SIGN}"}
_converter = LatexToMathML(fancy_error=False)


def _enable_dollars(app, page, source):
    """Front matter in the file itself would show on GitHub as a table."""
    if page in app.config.dollar_maths_pages:
        source[0] = _FRONT_MATTER + source[0]


def _breakable(mathml, is_block):
    """Browsers do not wrap an equation, so cut it into several, at operators outside brackets."""
    pieces, depth, last = [[]], 0, None
    for part in BeautifulSoup(mathml, "html.parser").math.children:
        sign = part.text if part.name == "mo" else None
        depth += (sign in {*"([{"}) - (sign in {*")]}"})
        if sign in _BREAKS and not depth and pieces[-1] and last not in _BREAKS:
            part["form"] = "infix"  # it keeps its spacing, though it comes first
            pieces.append([])
        pieces[-1].append(str(part))
        last = sign
    opening = f'<math displaystyle="{str(is_block).lower()}">'
    return "<wbr>".join(f"{opening}{''.join(piece)}</math>" for piece in pieces)


def _write(translator, node):
    is_block = isinstance(node, nodes.math_block)
    try:
        mathml = _converter.convert_with_local_state(node.astext(), displaystyle=is_block)
    except LatexError as error:
        getLogger(__name__).warning("%s, in %s", error, node.astext(), location=node)
    else:
        mathml = _breakable(mathml, is_block)
        translator.body.append(f'<div class="equation">{mathml}</div>' if is_block else mathml)
    raise nodes.SkipNode


def setup(app):
    app.add_config_value("dollar_maths_pages", [], "env")
    app.add_html_math_renderer("mathml", (_write, None), (_write, None))
    app.connect("source-read", _enable_dollars)
