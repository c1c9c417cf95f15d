"""Compiled kernels are kept under a digest that changes whenever one of them does."""

import pytest

from flexenv.jit.decorators import source_digest


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize("place", ["top.py", "plant/units.py", "plant/units/starts/notice.py"])
def test_a_changed_kernel_changes_the_digest_wherever_it_lies(tmp_path, place, ending):
    def digest(name, value, decorator):
        path = tmp_path / name / place
        path.parent.mkdir(parents=True)
        path.write_bytes(f"{decorator}{ending}def answer(): return {value}{ending}".encode())
        return source_digest(tmp_path / name)

    assert digest("a", 1, "@kernel") != digest("b", 2, "@kernel")
    assert digest("c", 1, "@cache") == digest("d", 2, "@cache")
