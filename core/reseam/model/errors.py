"""The errors that an analyst can meet."""


class InputError(ValueError):
    """Scans, constraints or options that cannot be used. The message names the cause."""


class Contradiction(InputError):
    """A constraint that cannot hold beside an earlier one. The message names that one."""


class Cancelled(Exception):
    """Raised by a progress callback to abandon long work."""
