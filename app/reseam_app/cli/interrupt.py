"""Ctrl-C during `reseam solve`."""

import signal
import threading
from contextlib import ExitStack
from typing import Self


class Interrupt(ExitStack):
    """Once the search has a result, the first Ctrl-C only ends the search. Any other stops the command."""

    def __init__(self) -> None:
        super().__init__()
        self.pressed = False
        self._has_result = False

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            earlier_handler = signal.signal(signal.SIGINT, self._take)
            self.callback(signal.signal, signal.SIGINT, earlier_handler)
        return self

    def asked(self) -> bool:
        self._has_result = True
        return self.pressed

    def _take(self, number: int, frame: object) -> None:
        if self.pressed or not self._has_result:
            raise KeyboardInterrupt
        self.pressed = True
