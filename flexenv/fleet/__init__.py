"""Vehicles: sampled charging sessions and the envelopes that they add up to."""
