"""Load and wind: sources, splits and forecasts."""
