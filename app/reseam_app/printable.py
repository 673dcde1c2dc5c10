"""Text that is safe to print at a terminal or in the log."""

import re

# Control characters, line separators, and the marks that override the direction of writing.
CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def one_line(text: object) -> str:
    """The text with its control characters spelled out, so that a name can neither add a line nor wipe one."""
    return CONTROLS.sub(lambda match: match[0].encode("unicode_escape").decode(), str(text))
