"""When a search must end."""

import time
from collections.abc import Callable

Stop = Callable[[], bool]


def never() -> bool:
    return False


def within(seconds: float, stop: Stop = never) -> Stop:
    end = time.monotonic() + seconds
    return lambda: stop() or time.monotonic() >= end
