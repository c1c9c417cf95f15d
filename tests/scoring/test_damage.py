"""A stored file that is damaged is refused by name. It is never read as something else."""

import json
import shutil

import numpy as np
import pytest
from support import FIXTURES, ROOT

from flexenv import InputError
from flexenv.agents.policy import Policy
from flexenv.scoring.references import References
from flexenv.scoring.store import Store


def damaged(content, count=150):
    """Cut short, or with one byte changed; a third of those in the directory at the end."""
    rng = np.random.default_rng(0)
    yield from (content[:end] for end in (0, 1, 30, len(content) // 2, len(content) - 1))
    for at in (*rng.integers(len(content), size=count), *-rng.integers(1, 2500, count // 2)):
        changed = bytearray(content)
        changed[at] ^= rng.integers(1, 256)
        yield bytes(changed)


def refused_or_unchanged(path, read):
    content, whole, refusals = path.read_bytes(), read(), 0
    for other in damaged(content):
        path.write_bytes(other)
        try:
            assert read() == whole
        except InputError as error:
            refusals += str(error).startswith(str(path))
    assert refusals > 100


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FIXTURES / "result-2", tmp_path / "run")


def test_a_damaged_episode(folder):
    def read():
        outcome = Store(folder).load(("rule", 0))
        return outcome.metrics, [array.tobytes() for array in vars(outcome.trajectory).values()]

    refused_or_unchanged(folder / "episodes" / "rule-0.npz", read)


def test_a_damaged_policy(tmp_path):
    path = shutil.copyfile(FIXTURES / "policy-2.npz", tmp_path / "policy.npz")
    refused_or_unchanged(path, lambda: Policy.load(path).digest)


@pytest.mark.parametrize(
    "change",
    [
        lambda arrays: arrays.pop("ledger"),
        lambda arrays: arrays.pop("metrics"),
        lambda arrays: arrays.update(metrics="[1]"),
        lambda arrays: arrays.update(metrics="{}"),
        lambda arrays: arrays.update(actual_mw=arrays["actual_mw"][:3]),
        lambda arrays: arrays.update(online=np.array(1)),
    ],
)
def test_a_sound_archive_that_is_no_whole_episode(cli, folder, change):
    path = folder / "episodes" / "rule-0.npz"
    arrays = dict(np.load(path))
    change(arrays)
    np.savez(path, **arrays)
    assert f"{path}: is damaged" in cli("report", folder, code=2).err


@pytest.mark.parametrize("key", ["task", "split", "packages", "solver", "controllers", "episodes"])
def test_a_run_file_that_lacks_a_key(cli, folder, key):
    run = json.loads((folder / "run.json").read_text("utf-8"))
    (folder / "run.json").write_text(json.dumps(run | {key: None}))
    assert f"run.json: is damaged; it lacks {key}" in cli("report", folder, code=2).err


@pytest.mark.parametrize("change", [{"solver": {}}, {"episodes": {"x": "2020-01-01"}}])
def test_a_run_file_with_a_damaged_table(cli, folder, change):
    run = json.loads((folder / "run.json").read_text("utf-8"))
    (folder / "run.json").write_text(json.dumps(run | change))
    assert "run.json: is damaged" in cli("report", folder, code=2).err


@pytest.mark.parametrize("name", ["DeepPeak-v1.csv", "DeepPeak-v1-bound.csv", "DeepPeak-v1.json"])
def test_references_that_are_cut_off_score_nothing(cli, name, tmp_path, monkeypatch):
    folder = shutil.copytree(ROOT / "configs" / "references", tmp_path / "references")
    monkeypatch.setattr("flexenv.scoring.references._folder", lambda: folder)
    lines = (folder / name).read_text("utf-8").splitlines(keepends=True)
    cuts = ["".join(lines[:count]) for count in (0, 1, 8, 15, -1)]  # an episode is 7 rows
    for text in (
        *cuts,
        "".join(lines)[:-3],
        "".join(lines[:1] + lines[2:])[:-2] + "\n" + lines[-1],
    ):
        (folder / name).write_text(text)
        with pytest.raises(InputError, match=name):
            References.load("DeepPeak-v1")
    assert name in cli("score", "DeepPeak-v1", "constant", code=2).err
