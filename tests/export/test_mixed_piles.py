"""Exports of a pile with several kinds of pieces, each at its own resolution."""

import csv
import json
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np
import pypdfium2
import pytest
from PIL import Image

from reseam.export.folder import export_folder
from reseam.export.joins import side
from reseam.export.kinds import kind_name
from reseam.export.mounting import export_mounting, singly
from reseam.export.pdf import write_pages
from reseam.export.seam_map import page_figures
from reseam.export.tiff import write_tiff
from reseam.model.arrangement import Arrangement, Join, Page, Placement
from reseam.model.cells import Cell
from reseam.model.edges import Edge, Side
from reseam.model.errors import InputError
from reseam.model.piece import STRIPS, TORN, PieceKind, Pile
from reseam.model.progress import silent
from tests.packing.pages import colour_of, piece_of, printed_size

FINE, COARSE = PieceKind(STRIPS, 127), PieceKind(TORN, 76.2)  # 5 and 3 pixels to the millimetre
SIZES_MM = {FINE: (10, 60), COARSE: (20, 30)}


def row_of(kind, pieces, columns):
    """A page with the pieces side by side in these columns, and a join between the first two."""
    width, height = (round(side * kind.dpi / 25.4) for side in SIZES_MM[kind])
    places = list(zip(pieces, columns, strict=True))
    placements = tuple(Placement(piece, (column + 0.5) * width, height / 2, 0.0) for piece, column in places)
    join = Join(*pieces[:2], frozenset((Edge(pieces[0], Side.RIGHT), Edge(pieces[1], Side.LEFT))), 0.995)
    cells = tuple(Cell(piece, col=column) for piece, column in places if kind.cut == STRIPS)
    return Page((columns[-1] + 1) * width, height, placements, (join,), cells)


def pile_of(kinds, sizes_mm=SIZES_MM):
    masks = (np.ones([round(side * kind.dpi / 25.4) for side in sizes_mm[kind][::-1]], bool) for kind in kinds)
    pieces = tuple(piece_of(mask, f"{n}.png", colour_of(n)) for n, mask in enumerate(masks))
    return Pile(pieces, FINE.dpi, False, {}, cut=FINE.cut, kinds=tuple(kinds))


PILE = pile_of([FINE, COARSE] * 3 + [FINE])
# Each page lacks the piece in its third column.
ARRANGEMENT = Arrangement((row_of(COARSE, (1, 3, 5), (0, 1, 3)), row_of(FINE, (0, 2, 4, 6), (0, 1, 3, 4))), {})
PAGES_MM = [(80, 30), (50, 60)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mixed")
    documents = {
        "pages.pdf": partial(write_pages, PILE, ARRANGEMENT, silent),
        "pages.tif": partial(write_tiff, PILE, ARRANGEMENT, silent),
    }
    export_folder(PILE, ARRANGEMENT, folder, documents=documents)
    return folder


def rows_of(file):
    with file.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def text_of(file):
    with closing(pypdfium2.PdfDocument(file)) as document:
        return [" ".join(page.get_textpage().get_text_range().split()) for page in document]


def test_the_layout_gives_the_commonest_kind_and_that_of_each_page(folder):
    layout = json.loads((folder / "layout.json").read_text())
    assert [(each["cut"], each["dpi"]) for each in (layout, *layout["pages"])] == [FINE[:2], COARSE[:2], FINE[:2]]
    assert [[piece.get("col") for piece in page["pieces"]] for page in layout["pages"]] == [[None] * 3, [0, 1, 3, 4]]
    assert [side(page, join) for page in ARRANGEMENT.pages for join in page.joins] == ["touches", "right"]


def test_gaps_are_measured_at_the_resolution_of_their_page(folder):
    pages = json.loads((folder / "layout.json").read_text())["pages"]
    gaps = [[gap[f"{name}_mm"] for name in ("x", "y", "width", "height")] for page in pages for gap in page["gaps"]]
    assert gaps == [[40, 0, 20, 30], [20, 0, 10, 60]]


def test_every_page_has_its_true_size_in_png_tiff_and_pdf(folder):
    with Image.open(folder / "pages.tif") as tiff, closing(pypdfium2.PdfDocument(folder / "pages.pdf")) as pdf:
        for number, size in enumerate(PAGES_MM):
            tiff.seek(number)
            with Image.open(folder / f"page-{number + 1:03}.png") as png:
                for image in (png, tiff):
                    assert np.divide(image.size, np.float64(image.info["dpi"])) * 25.4 == pytest.approx(size)
            (picture,) = pdf[number].get_objects([pypdfium2.raw.FPDF_PAGEOBJ_IMAGE])
            left, bottom, right, top = np.array(picture.get_bounds()) * 25.4 / 72
            assert (right - left, top - bottom) == pytest.approx(size, abs=0.01)
            assert top == pytest.approx(pdf[number].get_height() * 25.4 / 72, abs=0.01)


def test_the_report_enlarges_small_pages_alike():
    figures = (page_figures(PILE, page, (2000, 2000), [])[0] for page in ARRANGEMENT.pages)
    assert [figure.width * 25.4 / 72 for figure in figures] == pytest.approx([2 * width for width, _ in PAGES_MM])


@pytest.mark.parametrize("arrangement", [ARRANGEMENT, singly(PILE)], ids=["solved", "singly"])
def test_each_kind_is_mounted_at_true_size_on_sheets_of_its_own(arrangement, tmp_path):
    pdf, pick_list, mount, *_ = export_mounting(PILE, arrangement, tmp_path)
    sheets, picks = json.loads(mount.read_text())["pages"], {row["label"]: row for row in rows_of(pick_list)}
    assert sorted(len(sheet["pieces"]) for sheet in sheets) == [3, 4]
    with closing(pypdfium2.PdfDocument(pdf)) as document:
        for number, sheet in enumerate(sheets):
            kind, piece = PieceKind(sheet["cut"], sheet["dpi"]), int(sheet["pieces"][0]["label"][1:]) - 1
            assert kind == PILE.kind_of(piece)
            assert printed_size(document, number, colour_of(piece), 127) == pytest.approx(SIZES_MM[kind], abs=0.5)
            assert f"· {kind_name(PILE, kind)} ·" in text_of(pdf)[number]
            assert f"True size, from scans at {kind.dpi:g} dpi" in text_of(pdf)[number]
            with Image.open(tmp_path / sheet["image"]) as image:
                assert np.divide(image.size, image.info["dpi"]) * 25.4 == pytest.approx((210, 297))
            for entry in sheet["pieces"]:
                listed = [float(picks[entry["label"]][f"sheet_{axis}_mm"]) for axis in "xy"]
                assert listed == pytest.approx([entry[axis] * 25.4 / kind.dpi for axis in "xy"], abs=0.3)


def test_what_is_too_large_for_the_paper_is_judged_at_its_own_resolution(tmp_path):
    pile = pile_of([FINE, FINE, COARSE], {FINE: (10, 280), COARSE: (10, 300)})
    with pytest.raises(InputError, match=r"^Piece #3 from 2.png needs 11 × 30\d mm[^.]*\. Nothing is scaled"):
        export_mounting(pile, singly(pile), tmp_path)


def test_a_shredder_is_named_only_where_a_cut_has_several():
    other = FINE._replace(shredder=1)
    pile = replace(PILE, kinds=(*PILE.kinds[:-1], other))
    assert [kind_name(pile, kind) for kind in (FINE, other, COARSE)] == [
        "strips, shredder 1, 127 dpi",
        "strips, shredder 2, 127 dpi",
        "torn, 76.2 dpi",
    ]
