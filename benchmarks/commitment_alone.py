"""Why `yang` and `luo` cost more than the rule: their commitment alone, dispatched by the rule.

    python benchmarks/commitment_alone.py

Writes a table of each scheme's study page. The whole scheme's rows are the stored references.
"""

import argparse

from pages import ROOT, against, rewrite, table

import flexenv
from flexenv.baselines.model.units.notice import wanted
from flexenv.baselines.schemes.luo import Luo
from flexenv.baselines.schemes.yang import FourHourPlan
from flexenv.scoring.references import SEED, References


class YangCommits(FourHourPlan):
    action = "commit"

    def act(self, view):
        return wanted(view, self._status_ahead(view, self.commit(view)))[0].astype("int8")


class LuoCommits(Luo):
    action = "commit"

    def act(self, view):
        if view.step == 0:
            self.commit(view)
        return wanted(view, self._granted(view, self._online[view.step :]))[0].astype("int8")


# The page, the task, the commitment, and how many `unseen` episodes it runs.
SCHEMES = {
    "yang": ("yang2023", "TightBalance-v1", YangCommits, 30),
    "luo": ("luo2018", "RampCycling-v1", LuoCommits, 12),
}


def rows(name, task, commits, count, jobs):
    options = {"split": "unseen", "episodes": count, "seed": SEED, "jobs": jobs}
    alone = flexenv.evaluate(task, {"alone": commits()}, **options).episodes
    stored = References.load(task, "unseen").result.episodes.query("episode < @count")
    rule, whole = (stored[stored.controller == one] for one in ("rule", name))
    for commitment, dispatch, runs in [
        ("rule", "rule", rule),
        (name, "rule", alone),
        (name, name, whole),
    ]:
        yield {
            "Commitment": f"`{commitment}`",
            "Dispatch": f"`{dispatch}`",
            f"Cost against the rule, on {count} episodes": against(runs, rule) * (runs is not rule),
            "Start-ups, $": f"{runs.start_cost.mean():,.0f}",
            "Shed, MWh": f"{runs.shed_mwh.mean():,.1f}",
            "URC": f"{runs.urc.mean():,.1f}",
        }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("schemes", nargs="*", default=[*SCHEMES])
    parser.add_argument("--jobs", type=int, default=-1)
    given = parser.parse_args()
    for name in given.schemes:
        page, *setting = SCHEMES[name]
        text = table([*rows(name, *setting, given.jobs)])
        rewrite(ROOT / "docs" / "studies" / f"{page}.md", "commitment_alone", text)
