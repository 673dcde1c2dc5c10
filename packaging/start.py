#!/usr/bin/env python3
"""Runs Reseam from a checkout, in an environment of its own that is made on first use.

python packaging/start.py [ARGUMENTS]         the reseam command
python packaging/start.py --test [ARGUMENTS]  the tests
python packaging/start.py --lint              ruff, mypy and import-linter
python packaging/start.py --bundle            build dist/reseam, which needs no Python
"""

import hashlib
import os
import platform
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(PROGRAMS / "python")
CHECKS = (("ruff", "check"), ("ruff", "format", "--check"), ("mypy",), ("lint-imports",))
MOST_TEST_WORKERS = 4  # each takes about a gigabyte, and compiles what it finds no cache for


def install(extra: str) -> None:
    """Makes the environment and installs Reseam with these extras, parted by commas, or with none for "".

    It needs the network only when pyproject.toml has changed, so that the app starts offline.
    """
    stamps = [ENVIRONMENT / f"installed-{name or 'app'}" for name in extra.split(",")]
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    if all(stamp.exists() and stamp.read_text() == wanted for stamp in stamps) and shutil.which(PYTHON):
        return
    print(f"Setting up {ENVIRONMENT}. This takes a minute or two, once.", file=sys.stderr)
    # One in which nothing was ever installed may be that of a Python that could not install it.
    whole = shutil.which(PYTHON) and shutil.which(str(PROGRAMS / "pip")) and any(ENVIRONMENT.glob("installed-*"))
    if not whole and subprocess.call([sys.executable, "-m", "venv", "--clear", ENVIRONMENT]):
        sys.exit("Python could not make an environment. On Debian or Ubuntu: sudo apt-get install python3-venv")
    options = ["--quiet", "--disable-pip-version-check", "--no-compile", "--prefer-binary"]
    command = [PYTHON, "-m", "pip", "install", *options, "--editable", f".[{extra}]" if extra else "."]
    pip = subprocess.run(command, cwd=ROOT, stderr=subprocess.PIPE, text=True, errors="replace")
    if pip.returncode:
        sys.exit(pip.stderr + why_not_installed(pip.stderr))
    for stamp in stamps:
        stamp.write_text(wanted)


def why_not_installed(errors: str) -> str:
    """From what pip wrote. It ends alike with no network and with no wheel, but retries only a connection."""
    if "Retrying (Retry(" in errors:
        return "The packages could not be fetched. The first start needs a network connection."
    python = f"Python {platform.python_version()} on {platform.system()} {platform.machine()}"
    if re.search("No matching distribution|Failed to build|subprocess-exited-with-error|ResolutionImpossible", errors):
        return (
            f"A package that is named above has no ready-made wheel for {python}. "
            "The newest Python often lacks some, so start this again with an older one, from 3.11 on."
        )
    return "The packages could not be installed, for the reason above."


def install_system_libraries() -> None:
    """Installs the libraries that Qt lacks if that needs no password, and otherwise exits with the command."""
    libraries = runpy.run_path(str(ROOT / "app" / "reseam_app" / "ui" / "system_libraries.py"))
    if not (packages := libraries["missing_packages"]()):
        return
    line = libraries["install_line"](packages)
    if os.geteuid() == 0 and shutil.which(libraries["manager"]()):
        if libraries["manager"]() == "apt-get":
            subprocess.call(["apt-get", "update", "-qq"])
        subprocess.call(line.split()[1:])
    if libraries["missing_packages"]():
        sys.exit(f"Qt needs system libraries that are missing. Install them with:\n  {line}")


def run_tests(arguments: list[str]) -> int:
    """Runs pytest with a worker on each core. `-n 0` among the arguments runs the tests in one process."""
    # The workers fill the cores already, and the libraries' own threads would only spin beside them.
    os.environ.setdefault("OPENCV_FOR_THREADS_NUM", "1")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    workers = ["-n", "auto", "--maxprocesses", str(MOST_TEST_WORKERS), "--dist", "worksteal"]
    return subprocess.call([PYTHON, "-m", "pytest", *workers, *arguments], cwd=ROOT)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this is what tells the user)
        sys.exit("Reseam needs Python 3.11 or newer.")
    first = arguments[0] if arguments else ""
    if first == "--lint":
        install("lint")
        return max(subprocess.call([PROGRAMS / tool, *rest], cwd=ROOT) for tool, *rest in CHECKS)
    if first == "--test":
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
        install("test")
        install_system_libraries()
        return run_tests(arguments[1:])
    if first == "--bundle":
        install("bundle")
        install_system_libraries()
        return subprocess.call([PYTHON, "-m", "PyInstaller", "--noconfirm", "packaging/reseam.spec"], cwd=ROOT)
    install("")
    if first not in ("solve", "export", "find", "mount", "verify", "--help", "-h", "--version"):
        install_system_libraries()
    return subprocess.call([PYTHON, "-m", "reseam_app", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
