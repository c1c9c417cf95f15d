"""Fills python.md with the docstrings of what api.md names.

It reads the first column of each table there that is headed "Name". A name belongs to the module in
the heading above it, or to an object in `_GIVEN`. Only the arguments that stand in its parentheses
are shown, or all of them if `...` does.
"""

import inspect
import re
from pkgutil import resolve_name
from textwrap import dedent

from sphinx.errors import ExtensionError
from sphinx.ext.autodoc.mock import mock

# What users are handed. The classes' own names are internal.
_GIVEN = {
    "gym.make": "flexenv.envs.single.DispatchEnv",
    "gym.make_vec": "flexenv.envs.vector.DispatchVectorEnv",
    "env": "flexenv.envs.single.DispatchEnv",
    "envs": "flexenv.envs.vector.DispatchVectorEnv",
    "aec": "flexenv.envs.aec.LayersEnv",
    "sim": "flexenv.envs.simulator.Simulator",
    "result": "flexenv.scoring.result.Result",
    "plan": "flexenv.baselines.model.plan.Plan",
    "readout": "flexenv.readers.series.Readout",
}
_OPTIONAL = ["pettingzoo", "stable_baselines3", "torch"]  # the site builds without these extras
_SECTION = re.compile(r"^(Args|Attributes|Returns):\n((?: {4}.*\n?)+)", re.MULTILINE)
_ITEM = re.compile(r"^(\w+): (.*(?:\n .*)*)", re.MULTILINE)


def _find(module, name):
    """The object, and the module that users take it from, if any."""
    owner = name if name in _GIVEN else name.partition(".")[0]
    if owner in _GIVEN:
        return resolve_name(_GIVEN[owner] + name.removeprefix(owner)), ""
    return resolve_name(f"{module}.{name}"), module


def _public_parameters(thing, name, written):
    function = thing.__init__ if inspect.isclass(thing) else thing
    parameters = dict(inspect.signature(function).parameters)
    parameters.pop("self", None)
    public = {*parameters} if "..." in written else {*re.findall(r"\w+", written)}
    if unknown := public - {*parameters}:
        raise ExtensionError(f"api.md gives {name} arguments that it lacks: {sorted(unknown)}")
    return [p.replace(annotation=p.empty) for p in parameters.values() if p.name in public]


def _markdown(docstring, arguments):
    def section(match):
        title, body = match[1], dedent(match[2])
        if title == "Returns":
            return f":Returns: {' '.join(body.split())}\n"
        items = (
            f"  - **{name}**: {' '.join(text.split())}\n"
            for name, text in _ITEM.findall(body)
            if title == "Attributes" or name in arguments
        )
        listed = "".join(items)
        return listed and f":{'Arguments' if title == 'Args' else title}:\n{listed}"

    return _SECTION.sub(section, docstring)


def _default(parameter):
    default = getattr(parameter.default, "value", parameter.default)  # an enum's
    return "..." if default is parameter.empty else repr(default)


def _entry(module, span):
    name, is_called, written = span.partition("(")
    thing, module = _find(module, name)
    if not thing.__doc__:
        raise ExtensionError(f"api.md names {name}, which has no docstring")
    parameters = _public_parameters(thing, name, written) if is_called else []
    if name.startswith("gym."):  # Gymnasium takes the ID, and passes on the rest
        keywords = (f"{p.name}={_default(p)}" for p in parameters)
        kind, signature = "function", f"{name}(id, *, {', '.join(keywords)})"
    elif name in _GIVEN or not callable(thing):
        kind, signature = "data", name
    else:
        kind = "class" if inspect.isclass(thing) else "function"
        signature = f"{name}{inspect.Signature(parameters) if is_called else ''}"
    text = _markdown(inspect.getdoc(thing), {p.name for p in parameters})
    return f"````{{py:{kind}}} {signature}\n:module: {module}\n\n{text}\n````"


def _reference(api):
    module, has_names, headings = None, False, []
    for line in api.splitlines():
        if line.startswith("##"):
            headings = [*(h for h in headings if h.index(" ") < line.index(" ")), line]
            module = line.strip("#` ") if line.startswith("## `") else module
        elif line.startswith("| Name |") or not line.startswith("|"):
            has_names = line.startswith("|")
        elif has_names:
            yield from headings  # only those that have an entry under them
            headings = []
            yield from (_entry(module, span) for span in re.findall("`(.+?)`", line.split("|")[1]))


def _fill(app, page, source):
    if page == "python":
        with mock(_OPTIONAL):
            entries = [*_reference((app.srcdir / "api.md").read_text("utf-8"))]
        source[0] = "\n\n".join([source[0], *entries])


def setup(app):
    app.connect("source-read", _fill)
