"""Pages of strips in their true order, real and simulated, as the product's own import sees them."""

import json
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import cv2
import numpy as np

from reseam.evidence.bands import Views, views
from reseam.model.piece import Piece
from reseam.scans.decode.scan import Scan
from reseam.scans.finding import find_pieces
from reseam.scans.ink import is_blank
from reseam.scans.lift.straighten import whole_file
from reseam.scans.pile import read_pile
from training.scan_files import read_scan
from training.simulate.pages import Fonts, random_page
from training.simulate.scanner import BLACK, BLUE, ORANGE, scan_sheet
from training.simulate.shredder import DIGITAL, Shredder, shred
from training.simulate.text import SCRIPTS

LAST_MARQUES_PAGE = "D031"  # the later ones are for measuring
SHEETS, MARQUES, HANDWRITING = "sheets-train", "strips-marques", "handwriting-train"
HOLD_OUT_EVERY = 5
SYMBOL_FONTS = ("D050000L", "StandardSymbols")  # they claim to have Latin letters
HANDWRITING_FONTS = ("dkg", "breip", "dkg", "breip", "comic", "z003", "oblique", "italic")


@dataclass(frozen=True)
class Page:
    kind: str
    strips: list[Views | None]  # left to right; None for a blank or lost strip
    upright: bool = True  # False where the lines run along the strips


def real_cases(cases: Path, held_out: bool) -> list[Path]:
    """The cases that may be trained on, or with `held_out` every fifth one, which is kept for calibration."""
    marques = [case for case in sorted((cases / MARQUES).iterdir()) if case.name <= LAST_MARQUES_PAGE]
    allowed = [*sorted((cases / SHEETS).iterdir()), *marques]
    return [case for index, case in enumerate(allowed) if (index % HOLD_OUT_EVERY == 2) == held_out]


def handwritten_files(cases: Path, held_out: bool) -> list[Path]:
    """Every fifth page is kept from the networks, to calibrate them."""
    files = sorted((cases / HANDWRITING).glob("*.jpg"))
    return [file for index, file in enumerate(files) if (index % HOLD_OUT_EVERY == 2) == held_out]


def in_true_order(case: Path) -> tuple[list[Piece | None], float]:
    """The pieces from left to right, with None where the answer has no join, and their resolution."""
    truth, pile = json.loads((case / "truth.json").read_text()), read_pile([case / "input"])
    pieces = [next((piece for piece in pile.pieces if _is_entry(piece, entry)), None) for entry in truth["pieces"]]
    return [None if number is None else pieces[number] for number in _chains(truth)], pile.dpi


def _chains(truth: dict) -> Iterator[int | None]:
    """The numbers of the answer's pieces, in runs of true neighbours with None after each."""
    # The answer lists its pieces as they lie on the scans; only the joins give their order.
    following = {a: b for a, b, _ in truth["joins"]}
    for number in sorted(set(range(len(truth["pieces"]))) - set(following.values())):
        yield number
        while number in following:
            yield (number := following[number])
        yield None


def real_pages(case: Path, rng: np.random.Generator) -> Iterator[Page]:
    """The page as scanned and, if it lay on a sheet, as it would be on black or at half the resolution."""
    pieces, dpi = in_true_order(case)
    if case.parent.name != SHEETS:
        yield _page("cropped", pieces, dpi)
        return
    yield _page("sheet", pieces, dpi)
    yield _page("black", [piece and rescan(piece.image, dpi, BLACK, rng) for piece in pieces], dpi)
    halved = (
        cv2.resize(with_paper_under_mask(p.image), None, None, 0.5, 0.5, cv2.INTER_AREA) if p else None for p in pieces
    )
    yield _page("coarse", [None if image is None else rescan(image, dpi / 2, BLUE, rng) for image in halved], dpi / 2)


def reshredded_page(intact: Path, rng: np.random.Generator) -> Page:
    """The scan of an intact page, resized at random and cut by a simulated shredder."""
    grey = cv2.cvtColor(read_scan(intact).pixels, cv2.COLOR_RGB2GRAY)
    scale = 3400 / len(grey) * rng.uniform(0.8, 1.15)
    grey = cv2.resize(grey, None, None, scale, scale, cv2.INTER_AREA)
    sideways = rng.random() < 0.3
    return _shredded(np.rot90(grey).copy() if sideways else grey, 300, not sideways, rng)


def simulated_page(rng: np.random.Generator, height_mm: float) -> Page:
    """A simulated page with strips of this length, at a random resolution."""
    dpi = int(rng.choice([150, 200, 300, 400, 600], p=[0.22, 0.22, 0.44, 0.07, 0.05]))
    sideways = rng.random() < 0.15
    size = (height_mm, 210.0) if sideways else (210.0, height_mm)
    page = aged(random_page(rng, dpi, size, system_fonts()), dpi, rng)
    return _shredded(np.rot90(page, rng.choice([1, 3])).copy() if sideways else page, dpi, not sideways, rng)


@cache
def system_fonts() -> Fonts:
    """The installed font files by language. Exits if a language has none."""
    fonts = {}
    for language in SCRIPTS:
        query = ["fc-list", "--format=%{file}\n", f":lang={language}:scalable=true:color=false"]
        files = subprocess.run(query, capture_output=True, text=True, check=True).stdout.splitlines()
        # Noto's fonts for single scripts all repeat the same Latin letters.
        latin_twin = ("NotoSans", "NotoSerif", "NotoLooped") if language == "en" else ()
        fonts[language] = sorted(
            file
            for file in set(files)
            if file.endswith((".ttf", ".otf", ".ttc"))
            and not Path(file).name.startswith(SYMBOL_FONTS)
            and not (Path(file).name.startswith(latin_twin) and Path(file).name.split("-")[0] not in latin_twin)
        )
        if not fonts[language]:
            raise SystemExit(f"no font for '{language}'; docs/model.md lists the packages")
    return fonts


def handwriting_fonts(rng: np.random.Generator) -> list[str]:
    """The font files of one hand."""
    hand = str(rng.choice(HANDWRITING_FONTS))
    return [file for file in system_fonts()["en"] if hand in Path(file).name.lower()]


def _is_entry(piece: Piece, entry: dict) -> bool:
    return piece.source == entry["source"] and (
        "outline" not in entry or cv2.pointPolygonTest(np.array(entry["outline"], np.int32), piece.at, False) > 0
    )


def _page(kind: str, pieces: list[Piece | None], dpi: float, upright: bool = True) -> Page:
    return Page(kind, [views(p, dpi) if p and not is_blank(p, dpi) else None for p in pieces], upright)


def aged(page: np.ndarray, dpi: float, rng: np.random.Generator) -> np.ndarray:
    """The grey page fed askew, and at times faxed or copied: with thick or broken letters, and specks."""
    turn = cv2.getRotationMatrix2D((page.shape[1] / 2, page.shape[0] / 2), rng.normal(0, 0.6) * rng.integers(2), 1)
    page = cv2.warpAffine(page, turn, page.shape[::-1], borderValue=(255,))
    if rng.random() < 0.3:
        noisy = page + rng.uniform(0, 45) * rng.standard_normal(page.shape, np.float32)
        blurred = cv2.GaussianBlur(noisy, (0, 0), dpi / 300 * rng.uniform(0.8, 1.5))
        page = cv2.GaussianBlur((blurred > rng.uniform(120, 195)) * np.uint8(255), (0, 0), 0.6)
    return page


def _shredded(page: np.ndarray, dpi: float, upright: bool, rng: np.random.Generator) -> Page:
    strip_mm, kind = rng.uniform(3.5, 9), rng.choice(["digital", "clean", "ragged"], p=[0.22, 0.33, 0.45])
    if kind == "digital":
        strips = shred(page, dpi, replace(DIGITAL, strip_mm=strip_mm), rng)
        return _page(kind, [whole_file("", strip[..., :3].copy()) for strip in strips], dpi, upright)
    ragged = rng.uniform(0.08, 0.4) if kind == "ragged" else rng.uniform(0, 0.04)
    shredder = Shredder(strip_mm, ragged, rng.uniform(0.01, 0.07), rng.uniform(0, 0.15), rng.uniform(0, 0.2))
    backing = (ORANGE, BLUE, BLACK)[rng.integers(3)]
    pieces = [rescan(strip, dpi, backing, rng) for strip in shred(page, dpi, shredder, rng)]
    return _page(kind, pieces, dpi, upright)


def with_paper_under_mask(image: np.ndarray) -> np.ndarray:
    """A copy of an RGBA image, with white paper in place of the backing under its transparent pixels."""
    image = image.copy()
    image[image[..., 3] == 0, :3] = 250
    return image


def rescan(strip: np.ndarray, dpi: float, backing: tuple[int, int, int], rng: np.random.Generator) -> Piece | None:
    """Lays a strip on this backing, scans it to JPEG and finds it again. Gives None unless it is found whole."""
    sheet, _ = scan_sheet([with_paper_under_mask(strip)], dpi, backing, rng, sway_mm=0.6)
    jpeg = cv2.imencode(".jpg", sheet, [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(70, 96))])[1]
    pieces = find_pieces("strip", Scan(np.asarray(cv2.imdecode(jpeg, cv2.IMREAD_COLOR)), None, dpi)).pieces
    whole = len(pieces) == 1 and abs(pieces[0].height - len(strip)) < 0.01 * len(strip) + 6
    return pieces[0] if whole else None
