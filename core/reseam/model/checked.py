"""Parameter classes that check their own values. A field's type says what it may be."""

import math
from dataclasses import dataclass
from typing import Annotated, NamedTuple, get_type_hints


class Allowed(NamedTuple):
    description: str
    least: float
    most: float = math.inf
    whole: bool = False

    def admits(self, value: object) -> bool:
        if isinstance(value, bool) or not isinstance(value, int | float):
            return False
        if self.whole and not isinstance(value, int):
            return False
        return math.isfinite(value) and self.least <= value <= self.most


Count = Annotated[int, Allowed("a whole number from 1", 1, whole=True)]
Whole = Annotated[int, Allowed("a whole number from 0", 0, whole=True)]
Positive = Annotated[float, Allowed("above 0", math.ulp(0))]
NotNegative = Annotated[float, Allowed("0 or more", 0)]
Share = Annotated[float, Allowed("from 0 to 1", 0, 1)]
Number = Annotated[float, Allowed("a finite number", -math.inf)]


@dataclass(frozen=True)
class Checked:
    """Raises ValueError, which names the field. A field without a range is another such class, or a switch."""

    def __post_init__(self) -> None:
        for name, hint in get_type_hints(type(self), include_extras=True).items():
            value = getattr(self, name)
            if hasattr(hint, "__metadata__"):
                allowed: Allowed = hint.__metadata__[0]
                if not allowed.admits(value):
                    raise ValueError(f"{type(self).__name__}.{name} must be {allowed.description}, not {value!r}")
            elif not isinstance(value, hint):
                raise ValueError(f"{type(self).__name__}.{name} must be a {hint.__name__}, not {value!r}")
