"""What a user names as `module:attribute`, from the working folder too."""

import re
import sys
from functools import reduce
from importlib import import_module, invalidate_caches
from inspect import isclass
from pathlib import Path
from typing import Any

from ..control.hooks import Hook, described
from ..errors import InputError

_NAME = re.compile(r"(?P<module>.+\.py|[\w.]+):(?P<attribute>[^\W\d][\w.]*)")
_POLICY_FILE = re.compile(r"(?i).*\.(npz|zip)")


def is_import(name: object) -> bool:
    if not isinstance(name, str) or _POLICY_FILE.fullmatch(name):
        return False
    return bool(_NAME.fullmatch(name)) and not Path(name).exists()


def imported(controller: object) -> object:
    """The controller that a name stands for. Of a class, an instance. Anything else stays."""
    if not is_import(controller):
        return controller
    found = import_attribute(str(controller))
    return Hook(f"controller {controller}: its class", found)() if isclass(found) else found


def import_attribute(name: str) -> Any:
    """The module may be given as a path too, as in `lab/mine.py:policy`."""
    if not (parts := _NAME.fullmatch(name)):
        raise InputError(f"{name!r} is not of the form module:attribute")
    path = Path(module_name := parts["module"])
    folder = Path.cwd()
    if module_name.endswith(".py"):
        folder, module_name = folder / path.parent, path.stem
    module = _import(name, module_name, str(folder))
    try:
        return reduce(getattr, parts["attribute"].split("."), module)
    except AttributeError:
        where = getattr(module, "__file__", None) or module_name
        raise InputError(f"{name}: {where} has no {parts['attribute']!r}") from None


def _import(name: str, module: str, folder: str) -> Any:
    """Afterwards the folder comes last, so that its files hide no library imported later."""
    sys.path.insert(0, folder)
    invalidate_caches()
    try:
        return import_module(module)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{module}.".startswith(f"{error.name}."):
            raise InputError(f"{name}: no module {module!r} is in {folder}, or installed") from None
        raise InputError(f"{name}: importing {module} raised {described(error)}") from error
    finally:
        sys.path.remove(folder)
        if folder not in sys.path:
            sys.path.append(folder)
