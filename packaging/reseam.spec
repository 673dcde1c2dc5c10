"""The self-contained bundle, for PyInstaller on Linux, Windows or macOS: python packaging/start.py --bundle."""

import os
import shutil
import sys
from importlib.metadata import version
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, copy_metadata
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

# PyInstaller imports onnxruntime to find its libraries. The bundle sets this itself, in `reseam`.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

HERE = Path(SPECPATH)
ROOT = HERE.parent
LOGO = ROOT / "resources" / "reseam_resources" / "icons" / "reseam.svg"
OCR_MODELS = collect_data_files("rapidocr", includes=["models/PP-OCRv6_*.onnx"])
UNUSED = ["rapidocr", "torch", "onnx", "tkinter", "matplotlib", "pytest", "hypothesis", "mypy", "IPython", "PySide6.QtNetwork"]

# PyInstaller turns a PNG into the .ico or .icns that the platform wants.
icon = str(Path(workpath) / "reseam.png")
image = QImage(512, 512, QImage.Format.Format_ARGB32)
image.fill(0)
with QPainter(image) as painter:
    QSvgRenderer(str(LOGO)).render(painter)
image.save(icon)

analysis = Analysis(
    [str(ROOT / "app" / "reseam_app" / "__main__.py")],
    pathex=[str(ROOT / folder) for folder in ("core", "app", "resources")],
    # The metadata brings the version, and the licences of all that is bundled.
    datas=[*OCR_MODELS, *collect_data_files("reseam_resources"), *collect_data_files("reportlab"), *copy_metadata("reseam", recursive=True)],
    hiddenimports=["reseam_resources"],
    excludes=[*UNUSED, "readline"],  # which links a GPL library
    # Numba names its cache by a kernel's source file.
    module_collection_mode={"reseam": "py"},
)
code = PYZ(analysis.pure)


def program(name, console):
    look = {} if sys.platform == "linux" else {"icon": icon}
    return EXE(code, analysis.scripts, exclude_binaries=True, name=name, console=console, upx=False, **look)


# On Windows and macOS a program has either a terminal or none, so there are two. An .app starts the first.
programs = [program("reseam-window", console=False)] if sys.platform != "linux" else []
folder = COLLECT(*programs, program("reseam", console=True), analysis.binaries, analysis.datas, name="reseam", upx=False)

if sys.platform == "darwin":
    facts = {"NSHighResolutionCapable": True, "LSBackgroundOnly": False, "CFBundleExecutable": "reseam-window"}
    BUNDLE(folder, name="Reseam.app", icon=icon, version=version("reseam"), info_plist=facts)
extras = [HERE / "reseam.desktop", HERE / "add-to-menu.sh", LOGO] if sys.platform == "linux" else []
for file in (ROOT / "LICENSE", *extras):
    shutil.copy(file, Path(DISTPATH) / "reseam")
