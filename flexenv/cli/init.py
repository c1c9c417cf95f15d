"""flexenv init"""

import shlex
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from ..errors import InputError


def init(
    file: Annotated[Path, typer.Argument(help="Where to write it.")] = Path("system.toml"),
) -> None:
    """Write a commented config to start from."""
    from ..files import writing

    if file.exists():
        raise InputError(f"{file}: already exists; name a new file, such as my.toml")
    with writing(file) as out:
        out.write((files("flexenv.configs") / "templates" / "system.toml").read_bytes())
    command = f"flexenv bench TightBalance-v1 --config {shlex.quote(str(file))}"
    typer.echo(f"Wrote {file}. It runs as it is:\n  {command}")
