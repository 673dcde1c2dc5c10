import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import reseam

SOURCE = "from reseam.model.kernels import kernel\n@kernel\ndef step(x):\n    return x + {}\n"
DAMAGE = {
    "empty": lambda data: b"",
    "cut short": lambda data: data[: len(data) // 2],
    "zeros": lambda data: bytes(len(data)),
    "a hole": lambda data: data[: len(data) // 4] + bytes(len(data) // 8) + data[len(data) // 4 + len(data) // 8 :],
}


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    (tmp_path / "steps.py").write_text(SOURCE.format(1))
    return tmp_path / "steps.py"


def run(source):
    """The kernel's answer in a new run, and whether its code came from the cache."""
    step = runpy.run_path(str(source), run_name=__name__)["step"]
    return step(1), bool(step.stats.cache_hits)


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_compiled_again_once(source, suffix, damage):
    run(source)
    (file,) = source.parent.rglob(f"*.{suffix}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert [run(source), run(source)] == [(2, False), (2, True)]


def test_old_code_is_not_run_when_only_the_new_index_reached_the_disk(source):
    run(source)
    (file,) = source.parent.rglob("*.nbc")
    old = file.read_bytes()
    source.write_text(SOURCE.format(10))
    run(source)
    file.write_bytes(old)
    assert run(source) == (11, False)


def test_a_kernel_is_compiled_again_when_a_file_that_it_depends_on_changes(tmp_path):
    package, header = tmp_path / "shipped", "from reseam.model.kernels import kernel\n"
    (package / "deep").mkdir(parents=True)
    (package / "deep" / "numbers.py").write_text("STEP = 1\n")
    (package / "callee.py").write_text(
        f"{header}from shipped.deep import numbers\n@kernel\ndef step(x): return x + numbers.STEP"
    )
    (package / "caller.py").write_text(
        f"{header}from shipped.callee import (\n  step,\n)\n@kernel\ndef go(x): return step(x)"
    )

    def answer():
        code = "from shipped.caller import go; print(go(1))"
        environment = os.environ | {"NUMBA_CACHE_DIR": "", "PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
        return subprocess.check_output([sys.executable, "-c", code], env=environment, text=True).strip()

    assert answer() == "2"
    (package / "deep" / "numbers.py").write_text("STEP = 10\n")
    assert answer() == "11"


def test_the_package_imports_itself_only_in_the_form_that_the_cache_follows():
    for file in Path(reseam.__file__).parent.rglob("*.py"):
        assert not re.search(r"^ *(import reseam|from \.)", file.read_text(encoding="utf-8"), re.MULTILINE), file
