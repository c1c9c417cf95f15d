"""Writing measured figures into the manual's pages."""

import re
import textwrap
from pathlib import Path

import numpy as np

from flexenv.scoring.statistics import ratio_interval

ROOT = Path(__file__).parents[1]


def table(rows):
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(row.values() for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def filled(text, indent="", width=100):
    wrapping = {"break_long_words": False, "break_on_hyphens": False}
    return textwrap.fill(text, width, subsequent_indent=indent, **wrapping)


def rewrite(page, name, text):
    """Put the text between a page's marks `<!-- name -->` and `<!-- end -->`."""
    before, _, after = re.split(rf"(?s)(<!-- {name} -->.*?<!-- end -->)", page.read_text("utf-8"))
    page.write_text(f"{before}<!-- {name} -->\n\n{text}\n\n<!-- end -->{after}", "utf-8")


def excess(costs, base, weeks, log=False):
    ends = ratio_interval(*map(np.asarray, (costs, base, weeks)), log=log)
    return "{:+z.1%} [{:+z.1%}, {:+z.1%}]".format(*(end - 1 for end in ends))


def against(rows, base, log=False):
    return excess(rows.total_cost, base.total_cost, rows.week, log)


def counts(runs):
    total = {
        name: sum(rows[name].sum() for rows in runs)
        for name in ("solves", "solves_at_limit", "fallbacks", "violations")
    }
    return filled(
        "{solves_at_limit:,} of {solves:,} solves stopped at a limit, and in {fallbacks:,} steps "
        "a planned start or stop had to wait. Audit violations: {violations}.".format(**total)
    )
