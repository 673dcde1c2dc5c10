"""What the app remembers on this computer: unsaved cases, recent ones, the examiner's name and the preferences."""

import re
import secrets
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QSettings

from reseam.case.case import login_name
from reseam.case.store import SUFFIX, CaseError, Store, explained
from reseam.model.home_folder import PRIVATE_FOLDER, home_folder, made_home_folder, restrict
from reseam_app.session.units import UNITS

MOST_RECENT = 8


@dataclass(frozen=True)
class Preferences:
    theme: str = "system"
    units: str = "mm"
    scans_folder: str = ""  # where the dialogs for scans and cases begin
    exports_folder: str = ""  # in which exports are offered a folder
    cores: int = 0  # all
    language: str = ""  # in which pages are read; none for that of the case


class Home:
    def __init__(self) -> None:
        self.folder = home_folder()
        self._login = login_name()  # now, since the system may be slow to answer in the middle of an import
        self._unsaved = self.folder / "unsaved"
        with suppress(OSError):  # it is named when a case is to go there
            made_home_folder()
        restrict(self._unsaved, PRIVATE_FOLDER)
        self._settings = QSettings(str(self.folder / "settings.ini"), QSettings.Format.IniFormat)

    @property
    def examiner(self) -> str:
        return str(self._settings.value("examiner") or self._login)

    @examiner.setter
    def examiner(self, name: str) -> None:
        self._settings.setValue("examiner", name)

    @property
    def always_previews(self) -> bool:
        """Otherwise an import is previewed only if something needs a look."""
        return str(self._settings.value("preview", "always")) == "always"

    @always_previews.setter
    def always_previews(self, always: bool) -> None:
        self._settings.setValue("preview", "always" if always else "when in doubt")

    @property
    def preferences(self) -> Preferences:
        """What the file does not state soundly has its default."""
        stated = {key: str(self._settings.value(key, "")) for key in vars(Preferences())}
        return Preferences(
            theme=stated["theme"] or "system",
            units=stated["units"] if stated["units"] in UNITS else "mm",
            scans_folder=stated["scans_folder"],
            exports_folder=stated["exports_folder"],
            cores=int(stated["cores"]) if stated["cores"].isdecimal() else 0,
            language=stated["language"],
        )

    @preferences.setter
    def preferences(self, preferences: Preferences) -> None:
        for key, value in vars(preferences).items():
            self._settings.setValue(key, value)
        self._settings.sync()

    def recent(self) -> list[Path]:
        names = (self._settings.value(f"recent/{number}") for number in range(MOST_RECENT))
        return [Path(str(name)) for name in names if name]

    def remember(self, case: Path) -> None:
        latest_first = list(dict.fromkeys([case.absolute(), *self.recent()]))
        for number, path in enumerate(latest_first[:MOST_RECENT]):
            self._settings.setValue(f"recent/{number}", str(path))
        self._settings.sync()

    def new_unsaved(self, name: str) -> Path:
        with explained(self._unsaved):
            # The scans' bytes will lie here.
            self._unsaved.mkdir(PRIVATE_FOLDER, parents=True, exist_ok=True)
        stem = re.sub(r"[^\w -]", "_", name)[:40]
        return self._unsaved / f"{stem} {datetime.now():%Y-%m-%d %H.%M} {secrets.token_hex(2)}{SUFFIX}"

    def is_unsaved(self, case: Path) -> bool:
        return case.absolute().parent == self._unsaved

    def abandoned(self) -> list[Path]:
        """Unsaved cases that no window has open, the latest first. One whose import never ended holds no work."""
        found = []
        for path in self._unsaved.glob(f"*{SUFFIX}"):
            with suppress(CaseError, OSError):
                with closing(Store(path, writable=False)) as store:
                    empty = store.is_empty
                if empty:
                    store.discard()
                else:
                    found.append((path.stat().st_mtime, path))
        return [path for _, path in sorted(found, reverse=True)]
