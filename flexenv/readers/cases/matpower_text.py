"""The matrices in a MATPOWER case's text."""

import re
from pathlib import Path

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ..tables.encodings import decode
from ..tables.sources import contents


class CaseText:
    """A matrix is read only when it is asked for, so a fault in another does not matter."""

    def __init__(self, path: Path) -> None:
        self.path, self.notes = Path(path), list[str]()
        text = re.sub(
            r"(?ms)^\s*%\{\s*$.*?^\s*%\}\s*$",
            "",
            decode(next(contents(self.path)), None, self.notes),
        )
        self._code = re.sub(r"\.\.\..*\n", " ", re.sub("[%#].*", "", text))
        # The parser expects a row on each line, and no commas.
        self._text = re.sub(r"\][ \t]*;?", "];", self._code.replace(",", " ")).replace(";", ";\n")

    def has(self, table: str) -> bool:
        return re.search(rf"mpc\.{table}\s*=", self._text) is not None

    def number(self, name: str, default: float) -> float:
        found = re.findall(rf"mpc\.{name}\s*=([^;\n]*)", self._code)
        try:
            return float(found[-1]) if found else default
        except ValueError:
            raise InputError(f"{self.path}: mpc.{name} is{found[-1][:60]}, not a number") from None

    def words(self, name: str) -> list[str]:
        """The first text in each row of a cell array, or all of a single row."""
        found = re.search(rf"(?s)mpc\.{name}\s*=\s*\{{(.*?)\}}", self._code)
        lines = re.split(r"[;\n]", found[1]) if found else []
        rows = [texts for line in lines if (texts := re.findall("'([^']*)'", line))]
        return [text.strip() for text in (rows[0] if len(rows) == 1 else [r[0] for r in rows])]

    def _change(self, table: str) -> str | None:
        """A statement that alters a table after it is written out."""
        written = [*re.finditer(rf"mpc\.{table}\s*=(?!=).*", self._code)]
        after = self._code[written[0].end() :] if written else ""
        altered = re.search(rf"mpc\.{table}[ \t]*\([^;\n]*\)\s*=(?!=).*|\bmpc\s*=(?!=).*", after)
        return next((found[0].strip() for found in [*written[1:], altered] if found), None)

    def matrix(self, table: str, least: int) -> Floats:
        from matpowercaseframes.reader import parse_file

        path = self.path
        if change := self._change(table):
            raise InputError(
                f"{path}: changes its tables with code ({change[:60]}), which is not "
                "run; write the case out with MATPOWER's savecase"
            )
        try:
            rows = parse_file(table, self._text)
        except (ValueError, OverflowError) as error:
            raise InputError(f"{path}: mpc.{table} cannot be read ({error})") from None
        if rows is None:
            raise InputError(
                f"{path}: has no mpc.{table} = [...]; a MATPOWER case of version 2 has one"
            )
        matrix = np.full((len(rows), max([least, *map(len, rows)])), np.nan)
        for place, row in enumerate(rows):
            at = f"{path}: mpc.{table} row {place + 1}"
            wanted = least if table == "gencost" else max(least, len(rows[0]))
            if len(row) < wanted or (table != "gencost" and len(row) > wanted):
                raise InputError(f"{at} has {len(row)} columns, but needs {wanted}")
            for column, cell in enumerate(row):
                if isinstance(cell, str) or cell != cell:
                    raise InputError(f"{at}, column {column + 1} is {cell!r}, not a number")
            matrix[place, : len(row)] = row
        return matrix
