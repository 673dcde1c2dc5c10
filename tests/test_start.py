"""The start script, which runs before anything is installed."""

import runpy
import subprocess
from pathlib import Path

import pytest

START = Path(__file__).parents[1] / "packaging" / "start.py"
NO_MATCH = "ERROR: No matching distribution found for onnxruntime>=1.19\n"
RETRY = "WARNING: Retrying (Retry(total=4, connect=None)) after connection broken by 'NewConnectionError'\n"


@pytest.mark.parametrize(
    ("errors", "cause"),
    [
        (NO_MATCH, "no ready-made wheel for Python 3."),
        ("error: subprocess-exited-with-error\n", "no ready-made wheel for Python 3."),
        (RETRY + NO_MATCH, "needs a network connection"),
        ("ERROR: [Errno 28] No space left on device\n", "for the reason above"),
    ],
)
def test_a_failed_install_names_its_true_cause(errors, cause, monkeypatch, tmp_path):
    install = runpy.run_path(str(START))["install"]
    monkeypatch.setitem(install.__globals__, "ENVIRONMENT", tmp_path)
    monkeypatch.setattr(subprocess, "call", lambda command, **options: int("pip" in command))
    monkeypatch.setattr(
        subprocess, "run", lambda command, **options: subprocess.CompletedProcess(command, 1, "", errors)
    )
    with pytest.raises(SystemExit) as ended:
        install("")
    assert ended.value.code.startswith(errors)
    assert cause in ended.value.code
    assert ("network" in ended.value.code) == (RETRY in errors)
