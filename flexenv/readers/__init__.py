"""Users' data files: time series, unit tables, networks and charging logs (docs/data-files.md)."""
