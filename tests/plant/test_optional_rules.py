"""The config keys that the -v1 tasks turn on, outages aside, and two results that were wrong."""

import copy
from dataclasses import replace

import numpy as np
import pytest
from support import ask, fleet, product, slow, started, tiny, unit

import flexenv
from flexenv import InputError
from flexenv.baselines.schemes.mpc import Mpc
from flexenv.control.solving import SolverOptions
from flexenv.envs.single import DispatchEnv
from flexenv.loading.config import load_config
from flexenv.loading.signals import load_and_wind
from flexenv.registry import find_task


def load_of(config):
    return load_and_wind(load_config(config))[0]


def test_the_load_error_has_the_size_and_persistence_of_elias():
    error = {"forecast_error": {"share": 0.034}}
    plain, noisy = load_of("rts24"), load_of({"extends": "rts24", "load": error})
    assert (plain.actual_mw == noisy.actual_mw).all()
    added = (noisy.day_ahead_mw - plain.day_ahead_mw) / plain.actual_mw.mean()
    assert added.std() == pytest.approx(0.034, rel=0.1)
    found = [np.corrcoef(added[lag:], added[:-lag])[0, 1] for lag in (1, 4, 16, 96)]
    assert found == pytest.approx([0.94, 0.86, 0.59, 0.38], abs=0.06)


@pytest.mark.parametrize("preset", ["rts26", "rts-market"])
def test_v1s_load_is_not_known_a_day_ahead(preset):
    def missed(name):
        env = started(name, split="validation")
        return np.abs(env.view().load_mw - env.foresight().load_mw).mean()

    assert missed(preset) < 0.1 < 10 < missed(f"{preset}-v1")


def test_a_spike_is_replaced_and_counted_and_a_steady_climb_is_left(caplog):
    climb = 100.0 + 4 * np.arange(24)
    spiked = np.where(np.arange(24) == 10, 300, climb).tolist()
    config = tiny(spiked, [unit()], minutes=15)
    config["load"]["spikes"] = {"share": 0.05}
    assert load_of(config).actual_mw == pytest.approx(np.where(np.arange(24) == 10, 142.4, climb))
    assert "load: 1 values lay over 5%" in caplog.text


def test_v1s_load_has_no_jump_that_its_units_could_not_follow():
    assert "7,914 values" in load_config("pjm5-v1").notes[0]
    jumps = [np.abs(np.diff(load_of(name).actual_mw)).max() / 0.17 for name in ("pjm5", "pjm5-v1")]
    assert jumps[0] > 390
    assert jumps[1] < 70


def test_lost_surplus_is_the_area_under_the_demand_curve():
    demand = load_config("rts-market-v1").demand_response.model_dump()
    demand["elasticity"] = (-0.1 * np.eye(3)).tolist()
    env = started(tiny([100] * 24, [unit(on_at=100)], demand_response=demand))
    steps = [ask(env, [1], [100], prices=[[0, 0, 0.125, 0]]).ledger for _ in range(24)]
    assert steps[20]["response_mwh"] == pytest.approx(10)
    assert steps[20]["response_cost"] == pytest.approx(10 * 13.5 * (1 + 0.125 / 2))
    assert steps[10]["response_cost"] == pytest.approx(0)


@pytest.mark.parametrize(("gap_in_zones", "missing"), [(False, 0), (True, 10)])
def test_scheduling_too_little_does_not_fill_a_zone(gap_in_zones, missing):
    units = [unit("a", on_at=50, bus=1), unit("b", on_at=100, bus=2)]
    line = {"from_bus": 1, "to_bus": 2, "reactance": 0.1}
    network = {"buses": [1, 2], "load_shares": {1: 1}, "lines": [line], "zones": {"B": [2]}}
    up = product(required_mw=20, zone_shares={"B": 0.5}, gap_in_zones=gap_in_zones)
    env = started(tiny([150], units, network=network, products={"up": up}))
    assert ask(env, [1, 1], [50, 90], award_mw=[[20, 10]]).ledger[
        "reserve_shortfall_mwh"
    ] == pytest.approx(missing)


@pytest.mark.parametrize("task", ["TightBalance-v1", "ZonalRamp-v1", "StochasticMarket-v1"])
def test_whatever_is_asked_v1_credits_only_awards_within_the_steps_ramp(task):
    env = started(find_task(task).config, split="test")
    units, rng = env.view().plant.units, np.random.default_rng(0)
    up, held = env.view().plant.products.up, 0.0
    for _ in range(12):
        before = env.view()
        env.step(rng.uniform(-0.5, 1, env.action_space.shape))
        done = env.last_step().applied
        moved, awards = (
            done.set_point_mw[: len(units)] - before.output_mw,
            done.award_mw[:, : len(units)],
        )
        stayed = before.online & done.online
        held += awards.sum()
        assert (moved + awards[up].sum(axis=0) <= units.ramp_up_mw + 1e-6)[stayed].all()
        assert (awards[~up].sum(axis=0) - moved <= units.ramp_down_mw + 1e-6)[stayed].all()
    assert held > 10


@pytest.mark.parametrize("preset", [slow("pjm5-v1"), "rts24-v1"])
def test_where_the_rule_falls_short_no_unit_could_have_held_more(preset):
    short = 0
    for episode in range(3):
        rule, full = (DispatchEnv(preset, "validation", form) for form in ("compact", "full"))
        for env in (rule, full):
            env.reset(seed=0, options={"episode": episode})
        for _ in range(rule.config.time.steps):
            rule.step(np.zeros(rule.action_space.shape))
            step = rule.last_step()
            if cost := step.ledger["shortfall_cost"]:
                greedy, awards = copy.deepcopy(full), step.asked.award_mw.copy()
                missing = step.required_mw > step.applied.award_mw.sum(axis=1) + 1e-6
                awards[missing, : len(step.available)] = 1e4
                greedy.step(greedy.encode(replace(step.asked, award_mw=awards)))
                assert greedy.last_step().ledger["shortfall_cost"] >= cost - 1e-3
                short += 1
            full.step(full.encode(step.asked))
    assert short > 10


@pytest.mark.parametrize(("gap", "whole_hours"), [(0.001, 3), (0, 6)])
def test_mpc_relaxes_far_hours_unless_the_gap_is_zero(gap, whole_hours):
    view = started(tiny([50] * 6, [unit(on_at=50), unit("b")])).view()
    mpc = Mpc(SolverOptions(gap=gap), tuning=find_task("DeepPeak-v1").settings["tuning"])
    mpc.act(view)
    commitment = next(iter(mpc._models.values()))
    whole = [each.size for each in commitment.status.on.variables() if each.attributes["boolean"]]
    assert whole == [2 * whole_hours]


@pytest.mark.parametrize(("observation", "alike"), [("basic", True), ("extended", False)])
def test_a_hot_and_a_cold_unit_look_different(observation, alike):
    def seen(hours):
        off = {"initial": {"online": False, "hours": hours}, "start_costs": [[0, 100], [8, 900]]}
        return started(tiny([50], [unit(**off)], observation=observation)).view().observation

    assert (seen(3) == seen(30)).all() == alike


def test_the_extended_observation_shows_an_interruptions_age_and_the_envelope_ahead():
    load = {"max_mw": 20, "longest_hours": 4, "calls": 1, "compensation": {"linear": 25}}
    sections = {"interruptible": {"i": load}, "fleets": {"f": fleet()}, "observation": "extended"}
    env = started(tiny([50] * 6, [unit(on_at=50)], **sections))
    ahead = env.view().observation[env.observation_slices["fleets_ahead"]].reshape(4, 3) * 10
    assert ahead == pytest.approx(
        np.array([[0, 20, 10], [-10, 20, 10], [-20, 20, 0], [-20, 20, 0]])
    )
    ages = []
    for _ in range(3):
        ask(env, [1, 1], [30, 20, 0])
        ages.append(env.view().observation[env.observation_slices["status_age"]][1])
    assert ages == pytest.approx([1 / 5, 2 / 6, 3 / 7])


@pytest.mark.parametrize("split", ["validation", "test"])
def test_ramp_cyclings_v1_episodes_do_not_overlap(split):
    origins = np.sort(DispatchEnv("luo16-v1", split)._batch.origins)
    assert len(origins) == 10
    assert np.diff(origins).min() >= 324


@pytest.mark.parametrize("other", [{"min_up_hours": 8}, {}], ids=["slow", "quick"])
def test_the_rule_starts_a_quick_unit_that_is_cheaper_than_what_runs(other):
    units = [unit("dear", 30, on_at=80, max_mw=200, **other), unit("hydro", 1, min_mw=0)]
    run = flexenv.evaluate(
        "TightBalance", "rule", config=tiny([80] * 4, units), split="all"
    ).trajectories["rule", 0]
    assert run.actual_mw[-1] == pytest.approx([0, 80])


def test_the_bound_holds_where_single_vehicles_charge_beyond_their_targets():
    stays = fleet(leave=22, max_soc=1.0, discharge_kw=0, arrival_hour={"low": 0, "high": 6})
    stays |= {"vehicles": 2000, "arrival_soc": {"low": 0.2, "high": 0.6}}
    units = [unit(on_at=0, min_mw=0, must_run=True)]
    windy = tiny([60] * 24, units, [68] * 24, fleets={"f": stays})
    config = windy | {"fleet": "vehicles"}
    result = flexenv.evaluate("RampCycling", ["rule", "bound"], config=config, split="all")
    aggregate = flexenv.evaluate("RampCycling", "bound", config=windy, split="all")
    costs = [one.bounds.lower_bound.item() for one in (result, aggregate)]
    assert costs[0] <= result.episodes.total_cost.item() < costs[1]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"wind": {"spikes": {"share": 0.1}}}, "only load has that key"),
        ({"products": {"spinning": {"gap_in_zones": True}}}, "gap_in_zones needs zone_shares"),
        ({"load": {"spikes": {"share": 0.1, "window_hours": 0.1}}}, "must be at least 0.33"),
        ({"observation": "all"}, "should be 'basic' or 'extended'"),
    ],
)
def test_a_bad_key_is_refused_by_name(changes, cause):
    with pytest.raises(InputError, match=cause):
        load_config({"extends": "rts24", **changes})
