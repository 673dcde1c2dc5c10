"""The `reseam` command. Each of its commands has a module with a `run`, and only the window's imports Qt."""

import sys
from collections.abc import Sequence

from reseam.model.errors import InputError
from reseam_app.cli import backing, exit_status, export, find, mount, solve, verify, window
from reseam_app.cli.messages import escape_unencodable, warn
from reseam_app.fault_log import log_fault

COMMANDS = {
    "solve": solve.run,
    "export": export.run,
    "find": find.run,
    "mount": mount.run,
    "backing": backing.run,
    "verify": verify.run,
}


def main(argv: Sequence[str] | None = None) -> int:
    """Runs a command, by default that of `sys.argv`, and returns its exit status."""
    escape_unencodable()
    argv = list(sys.argv[1:] if argv is None else argv)
    try:
        if argv and argv[0] in COMMANDS:
            return COMMANDS[argv[0]](argv[1:])
        return window.run(argv)
    except InputError as error:
        warn(*error.lines)
        return exit_status.UNUSABLE_INPUT
    except KeyboardInterrupt:
        warn("interrupted")
        return exit_status.INTERRUPTED
    except MemoryError:
        warn("there is not enough free memory; close other programs, or scan at a lower dpi")
        return exit_status.FAULT
    except Exception as error:
        warn(*log_fault(error).splitlines(), "Any case is as it was at its last finished step.")
        return exit_status.FAULT
