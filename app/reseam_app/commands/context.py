"""What the commands act on."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtWidgets import QWidget

from reseam_app.commands.files import Files
from reseam_app.session.session import Session
from reseam_app.ui.canvas.view import Canvas
from reseam_app.ui.docks import Panels
from reseam_app.ui.panels.banner import Banner


@dataclass
class Context:
    window: QWidget  # the parent of dialogs
    session: Session
    canvas: Canvas
    panels: Panels
    banner: Banner
    files: Files
    in_held_dialog: bool = False

    def held(self, show_dialog: Callable[[], object]) -> Callable[[], None]:
        """For a dialog that must act on the pages that the analyst saw when it opened."""

        def run() -> None:
            self.canvas.hold(True)
            self.in_held_dialog = True
            try:
                show_dialog()
            finally:
                self.in_held_dialog = False
                self.canvas.hold(False)

        return run
