"""Makes the samples that the window offers: python -m training.simulate.sample FOLDER."""

import sys
import textwrap
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from reseam.model.piece import MM_PER_INCH
from training.free_piles import in_rows, sheet_scan
from training.simulate.hands import Hands, parted
from training.simulate.job import write_job
from training.simulate.pages import A4
from training.simulate.pieces import Scrap, cross_cut, placed_strips
from training.simulate.scanner import ORANGE
from training.simulate.shredder import Shredder

DPI = 200
SPOILT_SHREDS = 4
# The first paragraph is the title. In a table, | parts the columns.
DOCUMENTS = (
    """Memorandum

To the night shift, from the records office. Subject: the shredder on the second floor.

Last Thursday somebody fed this page into the shredder before anybody had read it. Since you are reading
it now, its strips have been found on their sheets, straightened, turned the right way up and put back in
order, although they were mixed with those of two other pages and scanned at random.

A blade tears the paper as it cuts, and the two sides of a tear mirror each other. Letters that the cut
went through continue on the next strip. Both are evidence, and the sign above each seam says how much of
it there was. A tick means that the engine is sure. Any other sign asks you to take a look.

You have the last word. Drag a strip to where it belongs, lock a run that you have checked, or forbid a
join that you know to be wrong. The search then goes on from what you did, and never takes it back.

Nothing here is real. The pages, the shredder and the scanner were all simulated, so you cannot do any
harm by trying things out. Every step can be undone, or lifted from the list of constraints.

When the pages read well, hide the marks and read them once more. Then export them.""",
    """Delivery note 4471

The goods listed below left the warehouse on the ninth of March and were signed for at the side gate.

Please count them on arrival, and tell us within seven days if anything is missing or damaged.

Item|Quantity|Unit price|Amount
Archive boxes, large|120|2.40|288.00
Copy paper, reams|45|4.10|184.50
Orange backing card|200|0.35|70.00
Cotton gloves, pairs|24|1.75|42.00
Tweezers, steel|6|8.90|53.40
Glue sticks|30|0.95|28.50
Evidence bags|500|0.12|60.00
Total|925||726.40

Payment is due thirty days after delivery. The boxes remain our property until they have been paid for in
full. Pallets are collected with the next delivery and should be kept dry until then.

The orange card is a new line. Customers tell us that white paper stands out well against it, and that
black print does too, which cannot be said of the black card that we used to supply.""",
    """Minutes of the archive committee

The meeting opened at ten. The minutes of the last one could not be approved, as they had been shredded.

1. Retention. Ledgers are to be kept for ten years, letters for six, and drafts until the final version
has been signed. Nothing that concerns an open dispute may be destroyed, whatever its age.

2. The basement. Water came in again during the storm in February. The lowest shelves have been cleared
and their contents dried, and a builder will look at the drain before the autumn.

3. Scanning. Strips should be laid face up and a little apart, on card of a strong colour. Three hundred
dots to the inch are enough. It does not matter which end points up, or in what order they lie.

4. Training. Two half days will be offered in June. Those who attend should bring a page of their own,
which will be shredded in the morning and, all being well, returned to them in the afternoon.

5. Other business. There was none, and the meeting closed at a quarter past eleven.""",
)


def typeset(document: str) -> np.ndarray:
    per_mm = DPI / MM_PER_INCH
    page = Image.new("L", (round(A4[0] * per_mm), round(A4[1] * per_mm)), 252)
    draw, font = ImageDraw.Draw(page), ImageFont.load_default(4.7 * per_mm)
    left, right, pitch, y = 17 * per_mm, page.width - 17 * per_mm, 7.2 * per_mm, 22 * per_mm
    title, *paragraphs = document.split("\n\n")
    draw.text((left, y), title, 25, ImageFont.load_default(9 * per_mm))
    draw.line((left, y + 2 * pitch, right, y + 2 * pitch), 25, 4)
    y += 3 * pitch
    for paragraph in paragraphs:
        table = "|" in paragraph
        for row in paragraph.splitlines() if table else textwrap.wrap(paragraph, 80):
            for x, entry in zip((0, 0.45, 0.64, 0.85), row.split("|"), strict=False):
                draw.text((left + x * (right - left), y), entry, 25, font)
            if table:
                draw.line((left, y + pitch, right, y + pitch), 25, 2)
            y += pitch * (1.3 if table else 1)
        y += 0.7 * pitch
    return np.asarray(page)


def write_samples(folder: Path) -> None:
    """A strip is missing, and a few shreds and a torn piece are so worn that the engine is left in doubt."""
    pages, rng = [typeset(document) for document in DOCUMENTS], np.random.default_rng(1)
    write_job(folder / "strips", pages, DPI, rng, shredder=Shredder(bevel_mm=0.05), quality=80, missing=0.012)
    half = pages[0][: pages[0].shape[0] // 2]
    strips = placed_strips(half, DPI, Shredder(strip_mm=4.5, ragged_mm=0.15, bevel_mm=0.04), rng)
    shreds = cross_cut(strips, DPI, rng, length_mm=36, step=0.3)
    write_sheets(folder / "confetti", _with_worn(shreds, SPOILT_SHREDS, 0.55, rng), rng)
    write_sheets(folder / "torn", _with_worn(parted(pages[2], DPI, 14, Hands(lip_mm=0.3), rng), 1, 3.2, rng), rng)


def _with_worn(scraps: list[Scrap], count: int, mm: float, rng: np.random.Generator) -> list[Scrap]:
    """Of those with the most print, some lose about so much all round."""
    ink = [np.count_nonzero((scrap.image[..., 0] < 100) & (scrap.image[..., 3] > 0)) for scrap in scraps]
    for number in np.argsort(ink)[::-1][: 3 * count : 3]:
        alpha = scraps[number].image[..., 3]
        depth = cv2.distanceTransform((alpha > 127).view(np.uint8), cv2.DIST_L2, 3) * MM_PER_INCH / DPI
        alpha *= depth > mm * cv2.resize(
            rng.uniform(0.2, 1.8, (9, 9)), alpha.shape[::-1], interpolation=cv2.INTER_CUBIC
        )
    return scraps


def write_sheets(folder: Path, scraps: list[Scrap], rng: np.random.Generator) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for number, sheet in enumerate(in_rows([scraps[n] for n in rng.permutation(len(scraps))], DPI), 1):
        pixels = sheet_scan(sheet, DPI, ORANGE, blur=0.5, bend=0.3, rng=rng)
        Image.fromarray(pixels).save(folder / f"sheet-{number:02}.jpg", dpi=(DPI, DPI), quality=80)


if __name__ == "__main__":
    write_samples(Path(sys.argv[1]))
