"""The errors that an analyst can meet."""


class InputError(ValueError):
    """Scans, constraints or options that cannot be used. The message names the cause."""

    def __init__(self, message: object, *further_lines: object) -> None:
        """Lines are given one by one, so that they can be told from a line break in a file's name."""
        super().__init__(message, *further_lines)

    @property
    def lines(self) -> list[str]:
        # They may quote a name that is not valid text, and must be printable all the same.
        return [str(line).encode("utf-8", "backslashreplace").decode() for line in self.args]

    def __str__(self) -> str:
        return "\n".join(self.lines)


class Contradiction(InputError):
    """A constraint that cannot hold beside an earlier one. The message names that one."""

    def __init__(self, message: str, rule: object, earlier: tuple[object, ...] = ()) -> None:
        super().__init__(message)
        self.rule = rule
        self.earlier = earlier


class Outdated(InputError):
    """Asked of a case what only current evidence can tell."""

    def __init__(self) -> None:
        super().__init__("Another version made this case's evidence, which must be computed again first")


class Cancelled(Exception):
    """Raised by a progress callback to abandon long work."""
