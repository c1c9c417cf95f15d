"""TOML presets and training settings."""
