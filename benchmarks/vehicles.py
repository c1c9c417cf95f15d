"""The vehicle level against plain NumPy, and its growth with the fleet.

python benchmarks/vehicles.py
"""

import resource
import subprocess
import sys
import time

import numpy as np

from flexenv.fleet.envelopes import envelope
from flexenv.fleet.sessions import draws
from flexenv.fleet.vehicles import Vehicles
from flexenv.loading.config import load_config


def plain_numpy(stays, fleet, clock, instructions_mw):
    """Luo et al. 2018, Eqs. 35-37, as one would first write them. Returns what each received."""
    received, signal, signals = np.zeros(len(stays.arrival)), 0.0, 2 * clock.step_minutes
    room = np.maximum((fleet.max_soc or 0) * stays.battery_mwh - stays.held_mwh, stays.need_mwh)
    for step, instruction in enumerate(instructions_mw):
        sign = -np.sign(instruction)
        left = room - received if sign > 0 else stays.spare_mwh + received
        rate = (stays.charge_mwh if sign > 0 else stays.discharge_mwh) / signals
        able = (stays.arrival <= step) & (step < stays.departure) & (left > 1e-15) & (rate > 0)
        if not sign or not able.any():
            signal = 0.0
            continue
        battery, left, rate = stays.battery_mwh[able], left[able], rate[able]
        margin = (stays.charge_mwh * (stays.departure - step) - stays.need_mwh + received)[able]
        weight = (battery / np.maximum(margin / battery, 0.01)) ** sign
        stored = fleet.charge_efficiency if sign > 0 else 1 / fleet.discharge_efficiency
        target = abs(instruction) * clock.step_hours * stored / signals
        size, least = (
            abs(signal) if signal * sign > 0 else weight.sum() / target,
            (weight / rate).min(),
        )
        before = left
        for _ in range(signals):
            size = max(size, least)
            energy = np.minimum(np.minimum(weight / size, rate), left)
            left, total = left - energy, energy.sum()
            size += size / max(total, target) * (total - target)
        received[able] += sign * (before - left)
        signal = sign * max(size, least)
    return received


def episode(count, with_numpy):
    config = load_config({"extends": "luo16", "fleets": {"home": {"vehicles": count}}})
    fleet, stays = config.fleets["home"], next(draws(config, "home"))
    even = envelope(stays, fleet, config.time)["even_mwh"]
    instructions = -np.diff(even, prepend=0) / fleet.charge_efficiency / config.time.step_hours
    vehicles = Vehicles(stays, fleet, config.time)
    vehicles.follow(0, instructions[0])  # compiles
    began = time.perf_counter()
    for step in range(1, config.time.steps):
        vehicles.follow(step, instructions[step])
    ours = time.perf_counter() - began
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{count:>9,} vehicles: {ours:.2f} s an episode, peak memory {megabytes:,.0f} MB")
    if with_numpy:
        began = time.perf_counter()
        plain_numpy(stays, fleet, config.time, instructions)
        print(f"{'':>9} plain NumPy takes {(time.perf_counter() - began) / ours:.1f} times as long")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        episode(int(sys.argv[1]), with_numpy=sys.argv[1] == "240000")
    else:
        for count in (240_000, 2_400_000):  # a process each, for its own peak memory
            subprocess.run([sys.executable, __file__, str(count)], check=True)
