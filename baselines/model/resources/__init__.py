"""Providers that are never started or stopped: fleets, storage, hydro and interconnectors."""
