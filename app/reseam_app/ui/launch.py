"""Starts Qt and opens the window."""

import gc
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from reseam.model.errors import InputError
from reseam.model.kernels import watching_compiler
from reseam.model.model_files import load_networks
from reseam.model.progress import thread_pools
from reseam.text.languages import DEFAULT, language_called
from reseam.text.ocr import load_models
from reseam_app.fault_log import log_crashes
from reseam_app.session import precompile
from reseam_app.ui.system_libraries import install_line, missing_packages


def open_window(inputs: Sequence[Path], duplex: bool, look_only: bool = False) -> int:
    # Qt aborts the process on either of these, with a message that names neither cure.
    if packages := missing_packages():
        raise InputError(
            "Qt needs system libraries that are missing. Install them with:", f"  {install_line(packages)}"
        )
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        raise InputError("there is no display to open the window on; `reseam solve` needs none")

    from PySide6.QtGui import QIcon
    from PySide6.QtWidgets import QApplication

    from reseam_app.ui.dialogs.fault import FaultDialog
    from reseam_app.ui.theme import ICONS
    from reseam_app.ui.window import Window

    app = QApplication(sys.argv[:1])
    app.setApplicationName("Reseam")
    app.setStyle("Fusion")  # follows the system's light or dark scheme on every platform
    app.setWindowIcon(QIcon(str(ICONS / "reseam.svg")))
    app.setDesktopFileName("reseam")
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # every edit is on the disk already
    window = Window()
    sys.excepthook = FaultDialog(window).take
    log_crashes()
    favour_the_window()
    window.show()
    precompile.start(window.session.home.folder)
    window.session.cases.set_duplex(duplex)
    if look_only:
        window.files.open_case(inputs[0], look_only=True)
    elif inputs:
        window.files.open(inputs)
    with watching_compiler(window.compiling.emit):
        return app.exec()


def favour_the_window() -> None:
    """A frame calls into Python hundreds of times, and each call may wait for a worker to let go."""
    sys.setswitchinterval(0.0002)
    thread_pools()
    load_networks()
    with suppress(InputError):  # it is named when a page is to be read
        load_models(language_called(DEFAULT))
    # A full collection over the libraries' objects would stop every thread for tens of milliseconds,
    # so one is made only when a case has been let go.
    gc.freeze()
    gc.set_threshold(*gc.get_threshold()[:2], 1_000_000)
