"""A folder that an export goes into. Nothing in it is replaced but the unchanged files of an earlier one."""

import json
import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from reseam.case.trail import sha256
from reseam.model.errors import InputError

OWNER = "case"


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
        """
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
    def staged(self, names: Sequence[str], owner: str) -> Iterator[tuple[Path, dict[str, str]]]:
        """A scratch folder for the files, and a place for hashes that are at hand. They appear only once all exist."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(prefix=".reseam-", dir=self.folder) as path:
                scratch, known = Path(path), dict[str, str]()
                yield scratch, known
                hashes = {name: known.get(name) or sha256((scratch / name).read_bytes()) for name in names}
                (scratch / self.manifest).write_text(json.dumps(hashes | {OWNER: owner}))
                for file in self.replaced(owner):  # again, since the work took a while
                    file.unlink()
                for name in (self.manifest, *names):
                    (scratch / name).replace(self.folder / name)
        except OSError as error:
            raise InputError(f"{self.folder}: cannot write here ({error.strerror or error})") from None

    def _recorded(self) -> dict[str, str]:
        try:
            return dict(json.loads((self.folder / self.manifest).read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}
