"""A config as JSON text, by which it is cached and sent to other processes.

Years of a user's series take longer to write out than an episode takes to run, so the last few
configs are remembered with their text.
"""

from collections import deque

from .config import Config

_recent: deque[tuple[Config, str]] = deque(maxlen=4)


def as_text(config: Config) -> str:
    if (text := next((text for known, text in [*_recent] if known is config), None)) is None:
        _recent.append((config, text := config.model_dump_json()))
    return text


def from_text(text: str) -> Config:
    if (config := next((config for config, known in [*_recent] if known == text), None)) is None:
        _recent.append((config := Config.model_validate_json(text), text))
    return config
