"""A config with its files read and checked: presets, tables, series and logs."""
