"""A system's own table of forecasts, by time of issue and lead."""

import numpy as np
import pandas as pd
import pytest
from support import started, tiny, unit

import flexenv
from flexenv import InputError
from flexenv.loading.config import load_config

TIMES = pd.date_range("2023-01-02", periods=36 * 24, freq="h")
LOAD = pd.Series(60 + 20 * np.random.default_rng(0).random(len(TIMES)), TIMES)
DAY = 15  # a test day


def issues(every=3, leads=5):
    """Each forecast is the actual, plus its lead in tenths of a MW."""
    rows = [
        (TIMES[at], lead, LOAD.iloc[at + lead] + lead / 10)
        for at in range(0, len(TIMES) - leads, every)
        for lead in range(leads)
    ]
    return pd.DataFrame(rows, columns=["issued", "lead_hours", "load_mw"])


def system(table, series=None, **options):
    load = pd.DataFrame({"time": TIMES, "actual": LOAD.to_numpy(), "plan": 70.0})
    own = {"file": load, "column": "actual", "forecast_column": "plan", **(series or {})}
    if table is not None:
        own["rolling_forecast"] = {"file": table, **options}
    return tiny([0] * 24, [unit(max_mw=200)]) | {"load": own, "forecast": {}}


def views(config, steps=4):
    env = started(config, "compact")
    env.reset(seed=0, options={"episode": DAY})
    seen = []
    for _ in range(steps):
        seen.append(env.view())
        env.step(np.zeros(2))
        assert env.last_step().load_forecast_mw == seen[-1].load_mw[0]
    return seen


def test_the_latest_issue_is_the_forecast_and_beyond_it_the_fitted_one():
    actual, fitted = LOAD.to_numpy()[24 * DAY :], views(system(None))
    for step, view in enumerate(seen := views(system(issues()))):
        age = step % 3
        expected = actual[step : step + 5 - age] + np.arange(age, 5) / 10
        assert view.load_mw[: 5 - age] == pytest.approx(expected)
        assert view.load_mw[5 - age :] == pytest.approx(fitted[step].load_mw[5 - age :])
    assert np.ptp(seen[0].load_interval_mw[:, 0]) < 1 < np.ptp(fitted[0].load_interval_mw[:, 0])
    assert np.ptp(seen[0].scenarios(30).load_mw[:, 0]) < 1


def test_an_issue_is_unknown_until_its_time():
    table = issues(every=1).query("lead_hours > 0")
    table = table.assign(valid=table.issued + pd.to_timedelta(table.lead_hours, "h"))
    table["issued"] += pd.Timedelta(minutes=5)
    (view,) = views(system(table, time_column="valid", column="load_mw"), 1)
    assert view.load_mw[:4] == pytest.approx(LOAD.to_numpy()[24 * DAY :][:4] + np.arange(1, 5) / 10)


def test_a_file_with_its_own_zone_unit_and_step_follows_the_series(tmp_path):
    table = pd.concat([issues().assign(part=part) for part in (0, 1)])
    text = pd.DataFrame(
        {
            "Issue time": (table.issued - pd.Timedelta(hours=1)).dt.strftime("%Y-%m-%dT%H:%MZ"),
            "Horizon (min)": 60 * table.lead_hours + 30 * table.part,
            "Forecast [kW]": 1000 * (table.load_mw + table.part - 0.5),
        }
    )
    text.to_csv(tmp_path / "f.csv", sep=";", decimal=",", index=False, encoding="utf-16")
    config = system(tmp_path / "f.csv", {"timezone": "Europe/Brussels", "scale": 2.0})
    stored = load_config(config).model_dump(mode="json")
    assert views(stored, 1)[0].load_mw == pytest.approx(2 * views(system(issues()), 1)[0].load_mw)


def test_a_missing_issue_leaves_the_one_before_and_a_gap_is_counted(caplog):
    table = issues()
    table = table[table.issued != TIMES[24 * DAY + 3]].assign(remark="checked")
    table.loc[3, "load_mw"] = np.nan
    view = views(system(table))[3]
    assert view.load_mw[:2] - LOAD.to_numpy()[24 * DAY + 3 :][:2] == pytest.approx([0.3, 0.4])
    assert "load.rolling_forecast: has no value for 2 of 864 steps" in caplog.text
    assert "'load_mw' has no value in 1 row" in caplog.text


def test_controllers_run_on_it_and_pass_the_audit():
    result = flexenv.evaluate("DeepPeak-v1", ["stochastic"], config=system(issues()), episodes=1)
    assert result.episodes.violations.item() == 0


def test_a_simulators_later_forecasts_are_as_good_as_the_tables():
    view = views(system(issues()), 1)[0]
    assert np.isnan(view.scenario_model.histories[0].signal.issues.revision_mw[8 * DAY]).all()
    envs, missed = flexenv.simulator(view, 16), []
    for _ in range(24):
        envs.step(np.zeros((16, 2)))
        state = envs._batch.state.system
        missed.append(state["load_forecast_mw"] - state["load_mw"])
    assert 0 < np.abs(missed).max() < 0.31  # the fitted forecast misses by up to 10 MW


def test_a_table_of_another_size_than_its_series_is_warned_of(caplog):
    load_config(system(issues(), unit="GW"))
    assert "is 1e+03 times its series" in caplog.text


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda t: t.assign(lead_hours=t.lead_hours - 1), "'-1', before its issue.*too late"),
        (lambda t: t.rename(columns={"lead_hours": "lead"}), "does not say its unit"),
        (lambda t: t.rename(columns={"issued": "when"}), "set issue_column"),
        (lambda t: t.assign(other=1.0), "set column"),
        (lambda t: pd.concat([t, t[:1].assign(load_mw=1.0)]), "another value for the same issue"),
        (lambda t: t.assign(issued=t.issued.dt.tz_localize("UTC")), "set timezone for the series"),
        (lambda t: t.assign(issued=t.issued + pd.Timedelta(days=99)), "no forecast for any"),
    ],
)
def test_a_table_that_cannot_be_used_is_refused(change, cause):
    with pytest.raises(InputError, match=f"load.rolling_forecast: .*{cause}"):
        load_config(system(change(issues())))
