"""The four schemes of Luo, Xia, Chan and Lu 2018 (doi:10.1109/TPWRS.2017.2696540).

docs/studies/luo2018.md lists the assumptions and each departure from the paper.
"""

from .schemes import BasePower, Deterministic, Luo, Uncontrolled

__all__ = ["BasePower", "Deterministic", "Luo", "Uncontrolled"]
