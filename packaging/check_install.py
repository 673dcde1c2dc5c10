#!/usr/bin/env python3
"""Installs Reseam as a user would, and from another folder solves and reads the sample and opens the window.

python packaging/check_install.py wheel    a wheel built here, in a clean environment
python packaging/check_install.py git      this repository's last commit by its URL, likewise
python packaging/check_install.py bundle   dist/reseam, moved elsewhere, with no Python on the PATH

Each install is made read-only first. Root may write anyway, so there it runs without that right.
"""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
import zipfile
from contextlib import closing, suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SAMPLE = ROOT / "resources" / "reseam_resources" / "samples" / "strips"
PROGRAMS = "Scripts" if os.name == "nt" else "bin"
TIMEOUT = 240  # seconds, for each command
COMMANDS = (
    "solve scans --case job.reseam",
    "export job.reseam --out pages --with report searchable",
    "find job.reseam Memorandum",
)
SHIPPED_PACKAGES = {"reseam", "reseam_app", "reseam_resources"}


def check_contents(wheel: str) -> None:
    """Exits if the wheel holds more than the product: the training code, the simulator or tests."""
    with zipfile.ZipFile(wheel) as archive:
        for name in archive.namelist():
            top, *rest = name.split("/")
            if not top.endswith(".dist-info") and (top not in SHIPPED_PACKAGES or "simulate" in rest):
                sys.exit(f"The wheel holds {name}, which is no part of the product.")


def installed(kind: str, target: Path) -> Path:
    """Installs Reseam in this way into `target`, and returns its command."""
    if kind == "bundle":
        return shutil.copytree(ROOT / "dist" / "reseam", target, symlinks=True) / "reseam"
    subprocess.check_call([sys.executable, "-m", "venv", target])
    pip = [str(target / PROGRAMS / "python"), "-m", "pip", "--quiet", "--disable-pip-version-check"]
    package = f"git+{ROOT.as_uri()}"
    if kind == "wheel":
        subprocess.check_call([*pip, "wheel", "--no-deps", "--wheel-dir", target, ROOT])
        check_contents(package := str(next(target.glob("*.whl"))))
    subprocess.check_call([*pip, "install", "--no-compile", package])
    return target / PROGRAMS / "reseam"


def make_read_only(target: Path) -> list[str]:
    """Makes the folders read-only. Returns what must precede a command for that to hold for root too."""
    for folder, _, _ in os.walk(target):
        Path(folder).chmod(0o555)
    setpriv = shutil.which("setpriv")
    return [setpriv, "--bounding-set=-dac_override"] if setpriv and os.geteuid() == 0 else []


def has_searched(home: Path) -> bool:
    """Whether the window's unsaved case records a search. The window locks the case, so a copy is read."""
    for case in home.glob("unsaved/*.reseam"):
        with suppress(sqlite3.Error, OSError), closing(sqlite3.connect(shutil.copy(case, home / "copy"))) as copy:
            return bool(copy.execute("SELECT 1 FROM trail WHERE kind = 'run'").fetchall())
    return False


def check(kind: str, scratch: Path) -> None:
    """Installs in this way below `scratch` and works with the result. Exits with a message at the first fault."""
    target, work, home = scratch / "install", scratch / "some folder", scratch / "home"
    program = installed(kind, target)
    subprocess.run([program, "--version"], check=True, timeout=TIMEOUT)  # and caches the bytecode of what is used
    command = [*make_read_only(target), str(program)]
    shutil.copytree(SAMPLE, work / "scans")
    home.mkdir()
    (home / "settings.ini").write_text("[General]\npreview=when in doubt\n")
    env = {name: os.environ[name] for name in ("SYSTEMROOT", "TEMP") if name in os.environ}
    env |= {"PATH": "", "HOME": str(home), "USERPROFILE": str(home), "RESEAM_HOME": str(home)}

    for arguments in COMMANDS:
        subprocess.run([*command, *arguments.split()], cwd=work, env=env, check=True, timeout=TIMEOUT)
    pages = json.loads((work / "pages" / "layout.json").read_text())["pages"]
    # One of the three is left in two parts, for the analyst to join.
    if sum(len(page["pieces"]) > 15 for page in pages) != 3 or len(pages) > 4:
        sys.exit(f"The sample's three pages did not come out: {[len(page['pieces']) for page in pages]}")
    if not any(scratch.rglob("*.nbi")):
        sys.exit("The compiled kernels were not cached.")

    with subprocess.Popen([*command, "scans"], cwd=work, env=env | {"QT_QPA_PLATFORM": "offscreen"}) as window:
        deadline = time.monotonic() + TIMEOUT
        while not (searched := has_searched(home)) and window.poll() is None and time.monotonic() < deadline:
            time.sleep(1)
        window.kill()
    if not searched or (home / "reseam.log").read_text():
        sys.exit("The window did not assemble the sample.")
    if left := [path for path in home.rglob("*") if path.name.lower() in ("microsoft", "onnxruntime", ".onnxruntime")]:
        sys.exit(f"The telemetry of onnxruntime was on: it wrote {left[0]}.")
    print(f"{kind}: installed, solved and read the sample, and opened the window")


if __name__ == "__main__":
    if sys.argv[1:] not in (["wheel"], ["git"], ["bundle"]):
        sys.exit(__doc__)
    # The window's compiling process may outlive it for a moment.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        check(sys.argv[1], Path(name))
