"""CITATION.cff, which tools read to cite flexenv."""

from support import ROOT

import flexenv


def test_the_citation_has_this_version():
    lines = (ROOT / "CITATION.cff").read_text("utf-8").splitlines()
    assert f"version: {flexenv.__version__}" in lines
