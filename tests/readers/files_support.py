"""Small files that a test writes, and what the readers make of them."""

import pandas as pd

from flexenv.notes import sorted_out
from flexenv.readers.series import SeriesOptions, read_series


def save(folder, *lines, name="data.csv"):
    (folder / name).write_text("\n".join(lines) + "\n", "utf-8")
    return folder / name


def read(folder, *lines, **options):
    return read_series(save(folder, *lines), SeriesOptions(**options))


def hourly(rest, count=24, start="2033-01-17"):
    return [f"{time:%F %R}{rest}" for time in pd.date_range(start, periods=count, freq="h")]


def warned(result):
    return " | ".join(sorted_out(getattr(result, "notes", result))[0])
