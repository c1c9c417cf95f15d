"""The sidebar, made from the lists in index.md.

Each heading there is a group, and each item that begins with a link is a page of it. An indented
item is a page under the item above.
"""

import re
from collections import defaultdict

from sphinx.util.logging import getLogger

_ENTRY = re.compile(r"^## (.+)|^( *)- \[([^]]+)]\(([\w/-]+)\.md\)", re.MULTILINE)


def _trees(app):
    """The titles of pages, by the page and the group that they stand under."""
    trees, group, parent = defaultdict(dict), None, None
    index = (app.srcdir / "index.md").read_text("utf-8")
    for heading, indent, title, page in _ENTRY.findall(index):
        if heading:
            group = heading
        elif indent:
            trees[parent, None][page] = title
        elif group:
            trees["index", group][page] = title
            parent = page
    return trees


def _add_trees(app, page, source):
    for (parent, group), titles in _trees(app).items():
        if parent == page:
            caption = [f":caption: {group}"] if group else []
            entries = [f"{title} </{child}>" for child, title in titles.items()]
            source[0] += "\n".join(
                ["\n\n```{toctree}", ":hidden:", *caption, "", *entries, "```\n"]
            )


def _require_groups(app, env):
    listed = {"index"}.union(*_trees(app).values())
    for page in sorted(env.found_docs - listed):
        getLogger(__name__).warning("this page is in no group; list it in index.md", location=page)


def setup(app):
    app.connect("source-read", _add_trees)
    app.connect("env-check-consistency", _require_groups)
