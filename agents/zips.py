"""Models that Stable-Baselines3 saved. Loading one unpickles it, which can run any code."""

import hashlib
import io
import json
import zipfile
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from flexenv.errors import InputError

_CONTRIBUTED = {
    "sb3_contrib.common.maskable": "MaskablePPO",
    "sb3_contrib.common.recurrent": "RecurrentPPO",
}


class SavedModel:
    """A model of SB3's own, a MaskablePPO or a RecurrentPPO. Workers get its file's bytes."""

    def __init__(self, path: str) -> None:
        if find_spec("stable_baselines3") is None:
            raise InputError(f'{path} needs the "rl" extra: in the checkout, pip install ".[rl]"')
        try:
            self.source, self._content = path, Path(path).read_bytes()
        except OSError as error:
            raise InputError(f"{path}: cannot be read ({error.strerror})") from None
        self.digest = f"sha256:{hashlib.sha256(self._content).hexdigest()}"
        self.observation_space = self._model.observation_space
        self.action_space, self._last_obs = self._model.action_space, self._model._last_obs
        self.ep_info_buffer = self._model.ep_info_buffer
        self.decide_every_minutes = getattr(self._model, "decide_every_minutes", None)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_model"}

    @property
    def predict(self) -> Any:
        return self._model.predict

    @cached_property
    def _model(self) -> Any:
        from stable_baselines3 import A2C, DQN, PPO, SAC, TD3

        try:
            with zipfile.ZipFile(io.BytesIO(self._content)) as archive:
                settings = json.loads(archive.read("data"))
            module = settings["policy_class"]["__module__"]
        except (zipfile.BadZipFile, KeyError, TypeError, ValueError):
            raise InputError(f"{self.source}: is not a Stable-Baselines3 model") from None
        marks: dict[str, Any] = {"clip_range": PPO, "target_entropy": SAC, "policy_delay": TD3}
        marks |= {"exploration_fraction": DQN}
        kind: Any = next((kind for name, kind in marks.items() if name in settings), A2C)
        if name := next((n for at, n in _CONTRIBUTED.items() if module.startswith(at)), None):
            if find_spec("sb3_contrib") is None:
                raise InputError(f"{self.source}: is a {name} model; pip install sb3-contrib")
            kind = resolve_name(f"sb3_contrib:{name}")
        elif module.startswith("sb3_contrib"):
            raise InputError(
                f"{self.source}: is an sb3-contrib model; load it in Python and pass it to "
                "flexenv.evaluate"
            )
        # Only training reads these, and their pickles differ between releases of SB3.
        unused: dict[str, Any] = {"buffer_size": 1, "learning_rate": 0.0, "clip_range": 0.0}
        unused |= {"lr_schedule": lambda _: 0.0}
        try:
            return kind.load(io.BytesIO(self._content), device="cpu", custom_objects=unused)
        except Exception as error:  # unpickling can raise anything
            raise InputError(f"{self.source}: cannot be loaded here: {error}") from None
