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
from reseam.export.folder_lock import check_is_no_file, has_unfinished_export, locked, unwritable
from reseam.model.errors import InputError
from reseam.scans.files.clutter import exported_hashes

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
        folder = self.folder
        recorded = self._recorded()
        ours = []
        try:
            check_is_no_file(folder)
            nearest_existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
            if not os.access(nearest_existing, os.W_OK):
                raise InputError(f"{folder}: cannot write here")
            needed = {*self.needed, *self._numbered_images()}
            for name in sorted({*needed, *self.outdated}):
                file = folder / name
                if file.is_file() and recorded.get(name) == sha256(file.read_bytes()):
                    ours.append(file)
                elif name in needed and os.path.lexists(file):
                    cause = "changed since it was exported" if name in recorded else "not from an earlier export"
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
                scratch = staging / swap.NEW
                scratch.mkdir()
                known: dict[str, str] = {}
                yield scratch, known
                # The description leaves first and comes last, so a folder that has it holds one whole export.
                names = sorted(names, key=_is_description)
                hashes = {name: known.get(name) or sha256((scratch / name).read_bytes()) for name in names}
                listing = json.dumps(hashes | {OWNER: owner}).encode()
                (scratch / self.manifest).write_bytes(listing)
                old = [file.name for file in self._replaced(owner)]  # again, since the work took a while
                old.sort(key=_is_description, reverse=True)
                if (self.folder / self.manifest).is_file():
                    old.append(self.manifest)
                with record(hashes):
                    swap.swap(staging, old, {self.manifest: sha256(listing)} | hashes)
        except OSError as error:
            raise unwritable(self.folder, error) from None

    def _numbered_images(self) -> list[str]:
        files = self.folder.glob(f"{self.prefix}[0-9][0-9][0-9]*.png")
        return [file.name for file in files if file.stem.removeprefix(self.prefix).isdigit()]

    def _recorded(self) -> dict[str, str]:
        try:
            return exported_hashes((self.folder / self.manifest).read_bytes())
        except OSError:
            return {}


def _is_description(name: str) -> bool:
    """layout.json, or mount.json."""
    return name.endswith(".json")
