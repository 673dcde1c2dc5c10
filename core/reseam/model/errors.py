"""The errors that an analyst can meet."""


class InputError(ValueError):
    """Scans, constraints or options that cannot be used. The message names the cause."""

    def __str__(self) -> str:
        # It may quote a name that is not valid text, and must be printable all the same.
        return super().__str__().encode("utf-8", "backslashreplace").decode()


class Contradiction(InputError):
    """A constraint that cannot hold beside an earlier one. The message names that one."""

    def __init__(self, message: str, rule: object, earlier: tuple[object, ...] = ()) -> None:
        super().__init__(message)
        self.rule, self.earlier = rule, earlier


class Cancelled(Exception):
    """Raised by a progress callback to abandon long work."""
