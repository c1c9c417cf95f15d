"""What a user names as `module:attribute`, from the working folder too."""

import hashlib
import re
import sys
from functools import reduce
from importlib import import_module, invalidate_caches
from importlib.util import module_from_spec, spec_from_file_location
from inspect import isclass, isfunction, signature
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
    """The controller that a name stands for. A class, or a function of nothing, makes it."""
    if not is_import(controller):
        return controller
    found = import_attribute(str(controller))
    makes = isclass(found) or (isfunction(found) and not signature(found).parameters)
    return Hook(f"controller {controller}: its maker", found)() if makes else found


def import_attribute(name: str) -> Any:
    """The module may be given as a path too, as in `lab/mine.py:policy`."""
    if not (parts := _NAME.fullmatch(name)):
        raise InputError(f"{name!r} is not of the form module:attribute")
    module = _import(name, module_name := parts["module"])
    try:
        return reduce(getattr, parts["attribute"].split("."), module)
    except AttributeError:
        where = getattr(module, "__file__", None) or module_name
        raise InputError(f"{name}: {where} has no {parts['attribute']!r}") from None


def _import(name: str, module: str) -> Any:
    """Afterwards the folder comes last, so that its files hide no library imported later."""
    file = Path(module).resolve() if module.endswith(".py") else None
    if file and not file.is_file():
        raise InputError(f"{name}: {module} does not exist")
    sys.path.insert(0, folder := str(file.parent if file else Path.cwd()))
    invalidate_caches()
    try:
        return _from_file(file) if file else import_module(module)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{module}.".startswith(f"{error.name}."):
            raise InputError(f"{name}: no module {module!r} is in {folder}, or installed") from None
        raise InputError(f"{name}: importing {module} raised {described(error)}") from error
    finally:
        sys.path.remove(folder)
        if folder not in sys.path:
            sys.path.append(folder)


def _from_file(file: Path) -> Any:
    """Files of one name in two folders are two modules."""
    name = f"{file.stem}_{hashlib.sha256(bytes(file)).hexdigest()[:8]}"
    if name not in sys.modules:
        spec = spec_from_file_location(name, file)
        assert spec is not None
        assert spec.loader is not None
        sys.modules[name] = module_from_spec(spec)
        try:
            spec.loader.exec_module(sys.modules[name])
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
