"""The real pages, photographs and sheets that scenes are made from. docs/model.md gives the credits."""

from importlib.util import find_spec
from pathlib import Path

import cv2
import numpy as np

from reseam.scans.segment.card import find_backing
from reseam.scans.segment.dust import assumed_per_mm, sifted
from reseam.scans.segment.plain_card import on_plain_card
from reseam.scans.segment.touching import suspects
from training.corpus import HANDWRITING, SHEETS, system_fonts
from training.scan_files import read_scan
from training.scenes.backings import CARDS
from training.scenes.canvas import CLUTTER, Canvas
from training.scenes.chance import Rng, Shape, mixed, pick, spread, whole
from training.scenes.clutter import add_lid
from training.scenes.light import lit, saved
from training.scenes.prints import Library, library
from training.scenes.scene import Scene

WALLPAPERS = Path("/usr/share/backgrounds")  # of Debian's lomiri-wallpapers-16.04 and lomiri-wallpapers-20.04
# In scikit-image's wheel; each is in the public domain or under CC0.
SAMPLE_PHOTOS = [
    "astronaut.png",
    "brick.png",
    "camera.png",
    "chelsea.png",
    "coffee.png",
    "coins.png",
    "grass.png",
    "rocket.jpg",
]
SHEET_SHRINKING = 3


def photographs() -> list[np.ndarray]:
    """Exits if they are not installed."""
    package, wallpapers = find_spec("skimage"), sorted(WALLPAPERS.glob("*_by_*.jpg"))
    if not (package and package.origin and wallpapers):
        raise SystemExit("the photographs for scenes are missing; docs/model.md lists the packages")
    samples = [Path(package.origin).with_name("data") / name for name in SAMPLE_PHOTOS]
    return [read_scan(path).pixels for path in (*wallpapers, *samples)]


def training_library(cases: Path, rng: Rng, count: int) -> Library:
    """With `count` generated prints of each sort."""
    pages = [*sorted((cases / SHEETS).glob("*/intact.jpg")), *sorted((cases / HANDWRITING).glob("*.jpg"))]
    return library(rng, count, system_fonts(), [read_scan(path).pixels for path in pages], photographs())


def real_sheets(cases: Path, count: int) -> list[Scene]:
    """Up to so many real sheets of strips, labelled by their card's colour."""
    paths = sorted((cases / SHEETS).glob("*/input/*"))
    return list(filter(None, map(_labelled, paths[:: max(len(paths) // count, 1)])))


def _labelled(path: Path) -> Scene | None:
    """None unless the colour alone tells all its strips, since the network must not teach itself."""
    pixels = read_scan(path).pixels
    card = find_backing(pixels)
    if not (card and (found := on_plain_card(card, pixels, None))):
        return None
    strips = sifted(found.regions, pixels.shape, assumed_per_mm(pixels.shape))[0]
    if suspects(strips):
        return None
    owners = np.where(found.coverage >= 128, CLUTTER, 0).astype(np.int16)
    for number, strip in enumerate(strips, 1):
        owners[strip.window][strip.filled > 0] = number
    pixels = cv2.resize(pixels, None, None, 1 / SHEET_SHRINKING, 1 / SHEET_SHRINKING, cv2.INTER_AREA)
    return Scene(pixels, cv2.resize(owners, pixels.shape[1::-1], interpolation=cv2.INTER_NEAREST_EXACT))


def part_of(rng: Rng, sheet: Scene, shape: Shape) -> Scene:
    """A window on a real sheet, at any scale, with its card in another colour and under another light."""
    turned = whole(rng, 0, 4)
    pixels, owners = np.rot90(sheet.pixels, turned), np.rot90(sheet.owners, turned)
    scale = min(spread(rng, 1, 4), *np.divide(owners.shape, shape))
    rows, columns = (int(side * scale) for side in shape)
    top, left = rng.integers(len(owners) - rows + 1), rng.integers(owners.shape[1] - columns + 1)
    window = np.s_[top : top + rows, left : left + columns]
    pixels = cv2.resize(np.ascontiguousarray(pixels[window]), shape[::-1], interpolation=cv2.INTER_AREA)
    owners = cv2.resize(np.ascontiguousarray(owners[window]), shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT)
    # Each row sums to 1, so that paper and ink stay grey.
    hues = (np.eye(3)[rng.permutation(3)] + rng.dirichlet([0.3] * 3, 3)) / 2
    canvas = Canvas(cv2.transform(pixels.astype(np.float32), hues))
    canvas.owners[:] = owners
    if rng.random() < 0.6:
        bare = cv2.GaussianBlur((owners == 0).astype(np.float32), (3, 3), 0.5)
        canvas.pixels = mixed(canvas.pixels, pick(rng, CARDS)(rng, shape), bare)
    if rng.random() < 0.45:
        add_lid(rng, canvas, np.percentile(pixels, 97, axis=(0, 1)).clip(235).astype(np.float32))
    pixels = lit(rng, canvas.pixels) if rng.random() < 0.25 else canvas.pixels * float(rng.uniform(0.97, 1.08))
    return Scene(saved(rng, pixels, drawn=False), canvas.owners)
