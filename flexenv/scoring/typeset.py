"""A table as Markdown or LaTeX. Every cell stays text, whatever characters it holds."""

import re
from collections.abc import Sequence
from html import unescape
from typing import NamedTuple

_IN_MARKDOWN = re.compile(r"[\\`*_<>|&~$]|(?<=\])[(\[]|:(?=//)|(?<=www)\.")
# pdfLaTeX has no Greek letters in text, and users name settings by them.
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_IN_LATEX = str.maketrans(
    {
        **{character: f"\\{character}" for character in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        '"': r'\texttt{"}',
        "\N{MINUS SIGN}": "$-$",
        "≤": r"$\leq$",
        "≥": r"$\geq$",
        **{unescape(f"&{name};"): f"$\\{name}$" for name in _GREEK.split()},
    }
)


class Cells(NamedTuple):
    """The first column holds names, and the others hold figures."""

    headings: list[str]
    rows: list[list[str]]


def markdown(table: Cells, notes: Sequence[str] = ()) -> str:
    lines = [
        [_IN_MARKDOWN.sub(r"\\\g<0>", _one_line(cell)) for cell in row]
        for row in (table.headings, *table.rows)
    ]
    lines.insert(1, ["---", *["---:"] * (len(table.headings) - 1)])
    under = "".join("\n" + _IN_MARKDOWN.sub(r"\\\g<0>", note) + "\n" for note in notes)
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines) + under


def latex(table: Cells, notes: Sequence[str] = ()) -> str:
    """A `tabular` that needs no package. Letters beyond Latin and Greek are left as they are."""
    head = [*map(_latex_text, table.headings)]
    body = [[_latex_text(name), *map(_latex_figures, cells)] for name, *cells in table.rows]
    head_line, *lines = (f"{' & '.join(cells)} \\\\" for cells in (head, *body))
    begin = f"\\begin{{tabular}}{{l{'r' * (len(head) - 1)}}}"
    rule = "\\hline"
    under = [f"\\multicolumn{{{len(head)}}}{{l}}{{{_latex_text(note)}}} \\\\" for note in notes]
    return "\n".join([begin, rule, head_line, rule, *lines, rule, *under, "\\end{tabular}\n"])


def _latex_text(cell: str) -> str:
    """Two hyphens would become a dash, and the last row's end would take a leading [ or *."""
    text = _one_line(cell).translate(_IN_LATEX)
    return re.sub(r"^(?=[\[*])|(?<=-)(?=-)", "{}", text)


def _latex_figures(cell: str) -> str:
    return re.sub(r"-(?=\d)", "$-$", _latex_text(cell))


def _one_line(cell: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in cell).split())
