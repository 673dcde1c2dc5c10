"""A folder that an export goes into. Nothing in it is replaced but the unchanged files of an earlier one."""

import json
import os
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path

from reseam.case.trail import sha256
from reseam.export import swap
from reseam.export.folder_lock import has_unfinished_export, locked
from reseam.model.errors import InputError

OWNER = "case"
# Takes the files' hashes by name, and gives the context in which the files appear. If it raises, they do not.
Recorder = Callable[[Mapping[str, str]], AbstractContextManager[object]]


@dataclass(frozen=True)
class Destination:
    folder: Path
    manifest: str  # the file that has the hashes of the last export
    prefix: str  # of the numbered images
    needed: tuple[str, ...]  # the other files that will be written
    outdated: tuple[str, ...] = ()  # these go too if they are ours, and may stay if not

    def replaced(self, owner: str | None) -> list[Path]:
        """The files that would go. Raises InputError if one that is in the way is not ours.

        `owner` is the identity of the case, empty without a case, and None if it is not known yet.
        If an export was killed there, the one before it is first put back.
        """
        with locked(self.folder) if has_unfinished_export(self.folder) else nullcontext():
            return self._replaced(owner)

    def _replaced(self, owner: str | None) -> list[Path]:
        folder, recorded, ours = self.folder, self._recorded(), []
        try:
            if folder.exists() and not folder.is_dir():
                raise InputError(f"{folder}: this is a file, not a folder")
            if not os.access(next(path for path in (folder, *folder.absolute().parents) if path.exists()), os.W_OK):
                raise InputError(f"{folder}: cannot write here")
            images = folder.glob(f"{self.prefix}[0-9][0-9][0-9]*.png")
            needed = {*self.needed, *(file.name for file in images if file.stem.removeprefix(self.prefix).isdigit())}
            for file in (folder / name for name in sorted({*needed, *self.outdated})):
                if file.is_file() and recorded.get(file.name) == sha256(file.read_bytes()):
                    ours.append(file)
                elif file.name in needed and os.path.lexists(file):
                    cause = "changed since it was exported" if file.name in recorded else "not from an earlier export"
                    raise InputError(f"{file}: {cause}, so it is not replaced; choose another folder")
        except OSError as error:
            raise InputError(f"{error.filename}: {error.strerror}") from None
        if ours and owner is not None and recorded.get(OWNER) not in ("", owner):
            raise InputError(
                f"{folder}: it holds the export of another case, which is not replaced; choose another folder"
            )
        return ours

    @contextmanager
    def staged(self, names: Sequence[str], owner: str, record: Recorder) -> Iterator[tuple[Path, dict[str, str]]]:
        """A scratch folder for the files, and a place for hashes that are at hand. All of them appear, or none."""
        try:
            with locked(self.folder) as staging:
                swap.roll_back(staging)  # of an earlier attempt under the same lock
                for part in (swap.NEW, swap.OLD):
                    shutil.rmtree(staging / part, ignore_errors=True)
                scratch, known = staging / swap.NEW, dict[str, str]()
                scratch.mkdir()
                yield scratch, known
                # The description leaves first and comes last, so a folder that has it holds one whole export.
                names = sorted(names, key=_is_description)
                hashes = {name: known.get(name) or sha256((scratch / name).read_bytes()) for name in names}
                (scratch / self.manifest).write_bytes(listing := json.dumps(hashes | {OWNER: owner}).encode())
                old = [file.name for file in self._replaced(owner)]  # again, since the work took a while
                old.sort(key=_is_description, reverse=True)
                old += [self.manifest] * (self.folder / self.manifest).is_file()
                with record(hashes):
                    swap.swap(staging, old, {self.manifest: sha256(listing)} | hashes)
        except OSError as error:
            raise InputError(f"{self.folder}: cannot write here ({error.strerror or error})") from None

    def _recorded(self) -> dict[str, str]:
        try:
            return dict(json.loads((self.folder / self.manifest).read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}


def _is_description(name: str) -> bool:
    """layout.json, or mount.json."""
    return name.endswith(".json")
