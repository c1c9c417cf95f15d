"""Links that leave docs/, such as ../examples/own_milp.py, lead to a page that shows the file."""

from html import escape

from docutils import nodes
from sphinx import addnodes

_LANGUAGES = {".py": "python", ".toml": "toml", ".md": "markdown", ".cff": "yaml"}
_linked = set()  # `make docs` reads every page in every build, in one process


def _name(app, path):
    return path.relative_to(app.srcdir.parent).as_posix()


def _address(app, here, path):
    return app.builder.get_relative_uri(here, f"files/{_name(app, path)}")


def _files(folder):
    return sorted(path for path in folder.iterdir() if path.suffix in _LANGUAGES)


def _target(app, here, link):
    if link["refdomain"] == "doc":  # MyST takes any Markdown file for a page
        return (app.srcdir / f"{link['reftarget']}.md").resolve()
    return ((app.srcdir / here).parent / link["reftarget"].partition("#")[0]).resolve()


def _redirect(app, doctree):
    here = app.env.docname
    for link in [
        *doctree.findall(addnodes.pending_xref),
        *doctree.findall(addnodes.download_reference),
    ]:
        if link["reftype"] != "myst":
            continue
        path = _target(app, here, link)
        is_text = path.suffix in ("", *_LANGUAGES)  # Sphinx offers other files for download
        if path.exists() and is_text and not path.is_relative_to(app.srcdir):
            _linked.update([path, *_files(path)] if path.is_dir() else [path])
            address = _address(app, here, path)
            link.replace_self(nodes.reference("", "", *link[0], refuri=address, internal=True))


def _pages(app):
    for path in sorted(_linked):
        name = _name(app, path)
        if path.is_dir():
            links = {file.name: _address(app, f"files/{name}", file) for file in _files(path)}
            items = (f'<li><a href="{to}">{escape(text)}</a></li>' for text, to in links.items())
            body = f"<ul>{''.join(items)}</ul>"
        else:
            language = _LANGUAGES.get(path.suffix, "text")
            body = app.builder.highlighter.highlight_block(path.read_text("utf-8"), language)
        title = escape(name)
        yield f"files/{name}", {"title": title, "body": f"<h1>{title}</h1>{body}"}, "page.html"


def setup(app):
    app.connect("doctree-read", _redirect, priority=100)  # before Sphinx collects its downloads
    app.connect("html-collect-pages", _pages)
