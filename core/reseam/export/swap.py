"""Exchanges the files of an export so that it can be taken back, by this process or, if that is killed, the next.

No system can exchange several files in one step. So the old ones are first moved into a staging folder, and a journal
there names the new ones. The export has happened once the journal is gone.
"""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from reseam.case.trail import sha256
from reseam.model.errors import InputError

NEW, OLD, JOURNAL = "new", "old", "journal.json"  # in a staging folder, which lies in the export's own


def swap(staging: Path, outgoing: Sequence[str], incoming: Mapping[str, str]) -> None:
    """Moves the `outgoing` files out, and then the `incoming` in, each in the order given. Those come with hashes.

    If it raises, all is as before.
    """
    folder = staging.parent
    draft = staging / f"{JOURNAL}.part"
    (staging / OLD).mkdir()
    draft.write_text(json.dumps(incoming))
    for file in (draft, *(staging / NEW / name for name in incoming)):
        with file.open("r+b") as stream:
            os.fsync(stream.fileno())  # or a power cut could leave empty files in place of the old ones
    draft.replace(staging / JOURNAL)
    moves = [(name, folder, staging / OLD) for name in outgoing]
    moves += [(name, staging / NEW, folder) for name in incoming]
    try:
        for name, source, target in moves:
            try:
                (source / name).replace(target / name)
            except OSError as error:
                raise InputError(
                    f"{folder / name}: it cannot be replaced ({error.strerror}); close it if it is open in another "
                    "program. Nothing in the folder was changed"
                ) from None
        (staging / JOURNAL).unlink()
    finally:
        roll_back(staging)


def is_unfinished(staging: Path) -> bool:
    """Whether it holds files that the export's folder must get back."""
    return (staging / JOURNAL).exists()


def roll_back(staging: Path) -> None:
    """Takes back an unfinished swap, in the reverse order. It may itself be cut short and run again."""
    if not is_unfinished(staging):
        return
    folder = staging.parent
    try:
        incoming = dict(json.loads((staging / JOURNAL).read_bytes()))
        for listed, digest in reversed(incoming.items()):
            name = Path(listed).name  # a journal must not reach outside the folder
            file, staged = folder / name, staging / NEW / name
            # What somebody has changed or put there since is theirs, and stays.
            if not staged.exists() and file.is_file() and sha256(file.read_bytes()) == digest:
                file.replace(staged)
        # The hidden list of hashes comes first and the JSON description last, as when they were exported.
        for file in sorted((staging / OLD).iterdir(), key=lambda old: (old.name[0] != ".", old.suffix == ".json")):
            if not os.path.lexists(folder / file.name):
                file.replace(folder / file.name)
        (staging / JOURNAL).unlink()
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"{folder}: an unfinished export cannot be taken back ({error}). The earlier one's files are kept in "
            f"{staging / OLD}; close any program that uses the folder, and export again"
        ) from None
