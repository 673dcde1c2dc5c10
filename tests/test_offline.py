"""No way into Reseam lets a dependency leave anything in the user's folders."""

import os
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

RESOURCES = Path(__file__).parents[1] / "resources"
OWN_NETWORK = ["unshare", "--map-root-user", "--net"]
# Without a network namespace, a run that would report must end before it can.
STOP_BEFORE_REPORTING = """
import os, sys
def stop(event, arguments):
    if event == "import" and arguments[0] == "onnxruntime" and os.environ.get("ORT_DISABLE_TELEMETRY") != "1":
        raise SystemExit("onnxruntime was about to load with its telemetry on")
sys.addaudithook(stop)
"""
COMMAND = "import runpy; runpy.run_module('reseam_app', run_name='__main__')"  # as the bundle starts too
WAYS_IN = {
    "library": ("import reseam; from reseam.model.model_files import load_networks; load_networks()", []),
    "command": (COMMAND, ["solve", "{scans}", "--out", "pages"]),
    "reading": (COMMAND, ["find", "{case}", "Quimby"]),
    "window": (f"from PySide6.QtWidgets import QApplication; QApplication.exec = lambda _: 0; {COMMAND}", []),
    "training": ("import training, onnxruntime", []),
}


@pytest.fixture(scope="module")
def can_isolate():
    with suppress(OSError):
        return subprocess.run([*OWN_NETWORK, "true"], capture_output=True).returncode == 0
    return False


@pytest.mark.parametrize("way", WAYS_IN)
def test_nothing_is_left_in_an_empty_home(way, can_isolate, strip_job, letter_case, tmp_path):
    home = tmp_path / "home"
    home.mkdir()
    # Only what Python needs is passed on: ORT_DISABLE_TELEMETRY, or a sign of CI, would hide the fault.
    needed = ("PATH", "PYTHONPATH", "SYSTEMROOT", "LD_LIBRARY_PATH", "NUMBA_CACHE_DIR", "RESEAM_HOME")
    env = {name: os.environ[name] for name in needed if name in os.environ} | {"QT_QPA_PLATFORM": "offscreen"}
    env |= dict.fromkeys(("HOME", "USERPROFILE", "APPDATA", "LOCALAPPDATA", "TMPDIR", "TEMP"), str(home))
    env["PYTHONPATH"] = os.pathsep.join(filter(None, [env.get("PYTHONPATH"), str(RESOURCES)]))
    script, arguments = WAYS_IN[way]
    python = [*OWN_NETWORK, sys.executable] if can_isolate else [sys.executable]
    script = script if can_isolate else STOP_BEFORE_REPORTING + script
    arguments = [argument.format(scans=strip_job[0], case=shutil.copy(letter_case, tmp_path)) for argument in arguments]
    subprocess.run([*python, "-c", script, *arguments], env=env, cwd=tmp_path, check=True)
    # The system's font library indexes its fonts for whichever program first draws text.
    assert [file for file in home.rglob("*") if file.is_file() and "fontconfig" not in file.parts] == []
