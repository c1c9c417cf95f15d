"""Years of a user's data: splits by date, and a capacity that grows."""

from collections import Counter
from datetime import date

import numpy as np
import pandas as pd
import pytest
from support import unit

from flexenv import InputError
from flexenv.envs.single import DispatchEnv
from flexenv.loading.config import load_config
from flexenv.loading.signals import load_and_wind

HOURS = pd.date_range("2021-01-01", "2021-03-31 23:00", freq="h")
SPLITS = {
    "train": ["2021-01-01", "2021-02-10"],
    "validation": ["2021-02-11", "2021-02-20"],
    "test": ["2021-03-01", "2021-03-31"],
}


def frame():
    rng, capacity = np.random.default_rng(0), np.where(HOURS.month < 3, 20.0, 40.0)
    columns = {"load": 60 + 10 * rng.random(len(HOURS)), "load_da": 65 + rng.random(len(HOURS))}
    columns |= {name: capacity * rng.random(len(HOURS)) for name in ("wind", "wind_da")}
    return pd.DataFrame(columns | {"installed": capacity}, HOURS)


def system(table=None, splits=SPLITS, **wind):
    table = frame() if table is None else table
    return {
        "time": {"step_minutes": 60},
        "load": {"file": table, "column": "load", "forecast_column": "load_da"},
        "wind": {"file": table, "column": "wind", "forecast_column": "wind_da", **wind},
        "units": [unit()],
        "prices": {"shed_per_mwh": 1000, "surplus_per_mwh": 500},
        "splits": splits,
    }


def days_of(config, split):
    env = DispatchEnv(config, split)
    return [env.episode_day(episode) for episode in range(env.episodes)]


def test_each_split_has_its_days_the_last_included():
    config = load_config(system())
    for split, ends in SPLITS.items():
        assert sorted(days_of(config, split)) == [*pd.date_range(*ends).strftime("%F")]
    assert {*days_of(config, "stress")} < {*days_of(config, "test")}
    assert len(days_of(config, "all")) == 90


def test_an_episode_ends_within_its_range():
    config = system() | {"time": {"step_minutes": 60, "episode_hours": 30, "start_hour": 20}}
    assert max(days_of(config, "validation")) == "2021-02-18"


def test_a_toml_file_has_dates_and_a_preset_takes_them(tmp_path):
    text = 'extends = "rts26-v1"\n[splits]\ntrain = [2020-01-01, 2020-08-31]\n'
    (tmp_path / "a.toml").write_text(text + "test = [2020-12-01, 2020-12-31]")
    assert {day[:7] for day in days_of(tmp_path / "a.toml", "test")} == {"2020-12"}
    with pytest.raises(InputError, match=r"splits has no validation; give splits\.validation"):
        DispatchEnv(tmp_path / "a.toml", "validation")
    assert len(days_of({"extends": tmp_path / "a.toml", "splits": False}, "test")) == 70


def test_nothing_is_fitted_on_days_outside_the_train_range():
    def fitted(first, last):
        table = frame()
        table.loc[first:last, ["load", "wind"]] *= 0.5
        batch = DispatchEnv(system(table))._batch
        errors = [one.quantiles_mw.tolist() for one in batch.scenario_model.errors]
        band = batch.world.series["high_mw"][1, :900].tolist()
        return batch.world.leads.tolist(), errors, band, batch.scenario_model.wind_capacity_mw

    as_it_is = fitted("2022", "2022")
    assert fitted("2021-02-11", "2021-03-31") == as_it_is
    assert fitted("2021-01-15", "2021-01-21") != as_it_is  # a test week, but for the dates


def test_the_first_episodes_of_several_years_spread_over_the_seasons():
    load = (60 + np.arange(24 * 1500) % 7).tolist()
    splits = {"train": ["2020-12-01", "2020-12-31"], "test": ["2021-01-01", "2024-12-31"]}
    config = system(splits=splits) | {"load": {"actual_mw": load}, "first_day": date(2020, 12, 1)}
    first = days_of({**config, "wind": False}, "test")[:12]
    assert sorted(Counter(pd.DatetimeIndex(first).quarter).values()) in ([3] * 4, [2, 3, 3, 4])
    assert len({day[:4] for day in first}) == 4


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"test": ["2021-02-20", "2021-03-31"]}, "test overlaps validation from 2021-02-20 to"),
        ({"test": ["2021-01-05", "2021-01-06"]}, "test overlaps train from 2021-01-05 to 2021-01"),
        ({"test": ["2021-03-31", "2021-03-01"]}, "splits.test is empty: it ends on 2021-03-01"),
        ({"test": ["2022-03-01", "2022-03-31"]}, "no episode.* run from 2021-01-01 to 2021-03-31"),
        ({"test": []}, "splits.test should be a first and a last day"),
        ({"test": [2021, 2022]}, "splits.test should be a first and a last day"),
        ({"test": ["March", "2021-03-31"]}, r"splits.test\[0] is 'March'"),
        ({"tset": ["2021-03-01", "2021-03-31"]}, "did you mean test"),
        ({"train": ["2021-01-01", "2021-01-02"]}, "days of splits.train, which are too few"),
    ],
)
def test_a_range_that_overlaps_or_is_empty_is_refused(changes, said):
    with pytest.raises(InputError, match=said):
        DispatchEnv(system(splits=SPLITS | changes))


def test_dates_need_series_with_dates():
    with pytest.raises(InputError, match="the series have none; give first_day"):
        load_config(system() | {"load": {"actual_mw": [60] * 2000}, "wind": False})


def test_days_beyond_the_series_are_counted():
    notes = load_config(system(splits=SPLITS | {"test": ["2021-03-01", "2021-04-05"]})).notes
    assert [note for note in notes if "5 of its days have no values" in note]


@pytest.mark.parametrize(("given", "capacity"), [({}, 40), ({"capacity_mw": 30}, 30)])
def test_a_series_and_its_forecast_are_scaled_to_one_capacity(given, capacity):
    table = frame()
    wind = load_and_wind(load_config(system(table, capacity_column="installed", **given)))[1]
    assert wind.actual_mw == pytest.approx(capacity * table.wind / table.installed)
    assert wind.day_ahead_mw == pytest.approx(capacity * table.wind_da / table.installed)


def test_no_capacity_is_a_gap_and_too_little_is_a_warning():
    table = frame()
    table.loc["2021-03-05", "installed"], table.loc["2021-03-07", "installed"] = 0, 0.04
    config = load_config(system(table, capacity_column="installed"))
    said = " ".join(note for note in config.notes if note.startswith("warning"))
    assert "24 steps in which 'installed' is 0 or less are gaps" in said
    assert "24 steps are over 110% of 'installed'" in said
    assert "2021-03-05" not in days_of(config, "test")


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"capacity_mw": 30}, "wind.capacity_mw needs a capacity_column"),
        ({"capacity_column": "size"}, "size"),
        ({"capacity_column": "installed", "capacity_mw": 30, "peak_mw": 9}, "give one of them"),
    ],
)
def test_capacity_keys_that_do_not_fit_are_named(keys, said):
    with pytest.raises(InputError, match=said):
        load_config(system(**keys))
