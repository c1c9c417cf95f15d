"""flexenv solve: instances worked by hand, and optima that others found."""

import json

import pytest
from support import pglib_generator, shared_file


@pytest.fixture
def solve(cli, tmp_path):
    def run(demand, code=0, cheap=(), dear=(), **fields):
        units = {
            "cheap": pglib_generator(10, **dict(cheap)),
            "dear": pglib_generator(30, **dict(dear)),
        }
        content = {"time_periods": len(demand), "demand": demand, "thermal_generators": units}
        (tmp_path / "uc.json").write_text(json.dumps({**content, **fields}))
        printed = cli("solve", tmp_path / "uc.json", "--gap", 0, "--json", code=code)
        if code:
            return printed.err
        report = json.loads(printed.out)
        assert report["settled_cost"] == pytest.approx(report["objective"], rel=1e-9)
        return report["objective"]

    return run


def test_a_must_run_unit_stays_on(solve):
    assert solve([60]) == pytest.approx(600)
    assert solve([60], dear={"must_run": 1}) == pytest.approx(400 + 600)


def test_reserve_shares_ramp_with_the_move(solve):
    assert solve([60], reserves=[20], cheap={"ramp_up_limit": 30}) == pytest.approx(600)
    assert solve([60], reserves=[21], cheap={"ramp_up_limit": 30}) == pytest.approx(400 + 600)


def test_the_shut_down_limit_covers_reserve_too(solve):
    dear = {"ramp_shutdown_limit": 25}
    assert solve([110, 60], reserves=[15, 0], dear=dear) == pytest.approx(900 + 600 + 600)
    assert solve([110, 60], reserves=[16, 0], dear=dear) == pytest.approx(900 + 600 + 400 + 600)


def test_initial_conditions_count_towards_minimum_times_and_start_costs(solve):
    assert solve([60] * 3, dear={"time_up_minimum": 7}) == pytest.approx(2 * 1000 + 600)
    starts = [{"lag": 1, "cost": 5}, {"lag": 4, "cost": 50}]
    off = {"unit_on_t0": 0, "power_output_t0": 0, "time_up_t0": 0, "startup": starts}
    assert solve([60, 120], dear={**off, "time_down_t0": 2}) == pytest.approx(600 + 1600 + 5)
    assert solve([60, 120], dear={**off, "time_down_t0": 3}) == pytest.approx(600 + 1600 + 50)


def test_a_renewable_minimum_must_be_taken(solve):
    hydro = {"h": {"power_output_minimum": [45], "power_output_maximum": [70]}}
    assert solve([70], renewable_generators=hydro, cheap={"must_run": 1}) == pytest.approx(200)
    error = solve([60], code=1, renewable_generators=hydro, cheap={"must_run": 1})
    assert "hour 1: 5 MW of output in surplus" in error


def test_an_infeasible_instance_names_its_hours(solve):
    error = solve([100, 230, 100, 190], code=1, reserves=[0, 0, 0, 15])
    assert error.splitlines()[1:] == [
        "  hour 2: 30 MW of demand unserved",
        "  hour 4: 5 MW of reserve missing",
    ]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"power_output_minimum": 120}, "power_output_minimum is 120, above power_output_maximum"),
        ({"ramp_up_limit": "fast"}, "ramp_up_limit is 'fast'"),
        ({"ramp_down_limit": None}, "ramp_down_limit is None"),
        ({"time_up_minimum": -1}, "time_up_minimum is -1"),
        ({"unit_on_t0": 2}, "unit_on_t0 is 2"),
        ({"startup": [{"lag": 1}]}, "startup[0].cost is missing"),
        ({"piecewise_production": [{"mw": 20, "cost": 1}]}, "piecewise_production has outputs"),
    ],
)
def test_a_malformed_instance_names_the_generator_and_the_field(solve, fields, cause):
    assert f"uc.json: thermal_generators.dear.{cause}" in solve([60], code=2, dear=fields)


def test_a_series_of_the_wrong_length_is_named(solve):
    assert "reserves has 2 values, but time_periods is 1" in solve([60], code=2, reserves=[1, 2])


@pytest.mark.parametrize(
    ("name", "gap", "low", "high"),
    [
        ("kazarlis10", 0, 563_938.16, 563_938.18),
        pytest.param("rts_gmlc_2020-07-06", 1e-3, 3_728_654, 3_729_241, marks=pytest.mark.slow),
        pytest.param("rts_gmlc_2020-10-27", 1e-3, 1_788_874, 1_790_662, marks=pytest.mark.slow),
        pytest.param("rts_gmlc_2020-01-27", 5e-3, 1_228_568, 1_231_029, marks=pytest.mark.slow),
    ],
)
def test_the_optimum_agrees_with_egrets(cli, name, gap, low, high):
    report = json.loads(cli("solve", shared_file(f"uc/{name}.json"), "--gap", gap, "--json").out)
    assert report["status"] == "optimal"
    assert report["lower_bound"] <= high
    assert low <= report["objective"] <= high / (1 - gap)
    assert report["settled_cost"] == pytest.approx(report["objective"], rel=1e-7)
    assert report["repaired_steps"] == 0


@pytest.mark.slow
def test_capacity_cuts_give_a_bound_that_a_loose_gap_would_not_search_for(cli):
    """The relaxation gives 2,422,232, and HiGHS's own cuts about 2,429,300."""
    file = shared_file("uc/rts_gmlc_2020-05-05.json")
    report = json.loads(cli("solve", file, "--gap", 0.01, "--json").out)
    assert 2_430_000 <= report["lower_bound"] <= 2_432_398


def test_with_no_time_the_rules_commitment_and_an_hourly_bound_are_reported(cli, tmp_path):
    """The bound buys hour 2's last 2 MW at $30. The schedule must run the dear unit's minimum."""
    units = {"cheap": pglib_generator(10), "dear": pglib_generator(30)}
    content = {"time_periods": 2, "demand": [60, 102], "thermal_generators": units}
    (tmp_path / "uc.json").write_text(json.dumps(content))
    report = json.loads(cli("solve", tmp_path / "uc.json", "--time-limit", 1e-9, "--json").out)
    assert report["status"] == "limit"
    assert report["lower_bound"] == pytest.approx(600 + 1000 + 60)
    assert report["objective"] == pytest.approx(400 + 600 + 820 + 600)
    assert report["settled_cost"] == pytest.approx(report["objective"])


@pytest.mark.slow
def test_six_hundred_units_give_a_point_and_a_bound_at_a_short_limit(cli):
    file = shared_file("uc/ca_2014-09-01_reserves_3.json")
    report = json.loads(cli("solve", file, "--time-limit", 5, "--json").out)
    assert report["status"] == "limit"
    assert 0.95 * 48_393 <= report["lower_bound"] <= 48_438
    assert 48_393 <= report["settled_cost"] <= 1.05 * 48_438
