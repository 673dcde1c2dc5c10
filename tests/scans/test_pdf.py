"""A PDF's page gives what a viewer shows, and whatever that hides or puts in doubt is named."""

import io
import struct

import numpy as np
import pytest
from PIL import Image

from reseam.model.errors import InputError
from reseam.scans.decode.piece_scan import possible_scans_of, scan_of
from reseam.scans.decode.scan import decode_scan
from tests.scans.made_files import Coded, pdf_of, picture, piece_with, saved

POINTS, SCAN, FILL = (72, 48), picture(288, 192), "q 72 0 0 48 0 0 cm /Scan Do Q "
RECT, INSIDE = [20, 16, 32, 28], np.s_[96:112, 96:112]  # in points, and its middle in pixels
PLACED, BOX = "12 0 0 12 20 16 cm /Over Do", "20 16 12 12 re f"
WHOLE_FORM = "0 0 72 48 re f"


def page(content="", over=None, scan=(SCAN,), **options):
    return pdf_of(POINTS, {"Scan": scan} | ({"Over": [over]} if over else {}), FILL + content, **options)


def annotated(kind, form="", **entries):
    return page(form=form, annotation={"Subtype": kind, "Rect": RECT} | entries)


COVERS = {
    "a black box": lambda: page(BOX),
    "a white box": lambda: page(f"1 g {BOX}"),
    "a box under lettering": lambda: page(f"1 0 0 rg {BOX} 1 g BT /F 5 Tf 20 20 Td ((b)(6)) Tj ET"),
    "a thick line": lambda: page("12 w 20 22 m 32 22 l S"),
    "a box in a form": lambda: page("/Form Do", form=BOX),
    "a block of a font": lambda: page("BT /Z 20 Tf 19 15 Td (n) Tj ET"),
    "one black pixel": lambda: page(PLACED, Image.new("RGB", (1, 1))),
    "a stencil": lambda: page(PLACED, Image.new("1", (48, 48))),
    "a large plain picture": lambda: page("40 0 0 40 10 4 cm /Over Do", Image.new("L", (4, 4), 255)),
    "a small picture": lambda: page(PLACED, Image.fromarray(np.eye(37, dtype=np.uint8))),
    "a picture as fine as the scan": lambda: page(PLACED, Image.fromarray(np.eye(48, dtype=np.uint8))),
    "Square": lambda: annotated("Square", IC=[0, 0, 0], C=[0, 0, 0]),
    "Circle": lambda: annotated("Circle", IC=[1, 1, 1], C=[1, 1, 1]),
    "Highlight": lambda: annotated("Highlight", C=[0, 0, 0], QuadPoints=[20, 28, 32, 28, 20, 16, 32, 16]),
    "Ink": lambda: annotated("Ink", C=[0, 0, 0], InkList=[[20, 22, 32, 22]], BS={"W": 12}),
    "Stamp": lambda: annotated("Stamp", WHOLE_FORM, AP=True),
    "Widget": lambda: annotated("Widget", WHOLE_FORM, AP=True, FT="Btn"),
    "Redact": lambda: annotated("Redact"),
    "Redact, shown as a frame": lambda: annotated("Redact", "0 0 72 48 re S", AP=True),
    "Polygon": lambda: annotated("Polygon", IC=[0, 0, 0], Vertices=[20, 16, 32, 16, 32, 28, 20, 28]),
}


@pytest.mark.parametrize("cover", COVERS)
def test_what_is_covered_stays_covered_and_is_named(cover):
    scan = decode_scan(COVERS[cover]())
    assert np.ptp(scan.pixels[INSIDE], axis=(0, 1)).max() <= 1
    assert np.array_equal(scan.pixels[:, 240:], np.asarray(SCAN)[:, 240:])
    assert "stays covered" in scan.doubt


@pytest.mark.parametrize("cover", [name for name in COVERS if name != "a picture as fine as the scan"])
def test_paper_is_looked_for_without_the_cover(cover):
    assert np.array_equal(decode_scan(COVERS[cover]()).for_outlines().pixels, SCAN)


@pytest.mark.parametrize("cover", ["a black box", "a small picture", "Square"])
def test_the_pixels_of_earlier_cases_are_still_at_hand_for_checking(cover):
    piece, data = piece_with(stretch=(1, 1)), COVERS[cover]()
    assert any(np.array_equal(scan.pixels, SCAN) for scan in possible_scans_of(piece, data))
    assert np.array_equal(scan_of(piece, data).pixels, decode_scan(data).pixels)  # what is shown stays covered
    assert decode_scan(COVERS[cover]()).adjusted  # or the window would show the piece's scan as first read


def test_an_annotation_that_shows_nothing_covers_nothing():
    for data in (annotated("Link", Border=[0, 0, 0]), annotated("Square", IC=[0], F=2), annotated("Polygon", F=2)):
        scan = decode_scan(data)
        assert (np.array_equal(scan.pixels, SCAN), scan.doubt, scan.adjusted) == (True, "", False)


def test_a_redaction_is_in_its_place_on_a_turned_page():
    data = page(annotation={"Subtype": "Redact", "Rect": RECT}, Rotate=90)
    assert not np.rot90(decode_scan(data).pixels)[INSIDE].any()


CROPS = {
    "CropBox": lambda: page(CropBox=[0, 0, 50, 48]),
    "CropBox, turned": lambda: page(CropBox=[0, 10, 72, 48], Rotate=90),
    "CropBox, of one bit": lambda: page(scan=[SCAN.convert("1")], CropBox=[0, 0, 50, 48]),
    "MediaBox": lambda: page(MediaBox=[0, 0, 50, 48]),
    "a clipping path": lambda: pdf_of(POINTS, {"Scan": [SCAN]}, "0 0 50 48 re W n " + FILL),
    "a hole in that": lambda: pdf_of(POINTS, {"Scan": [SCAN]}, "0 0 72 48 re 20 16 12 12 re W* n " + FILL),
}


@pytest.mark.parametrize("crop", CROPS)
def test_what_is_cropped_off_stays_hidden_and_is_named(crop):
    scan = decode_scan(data := CROPS[crop]())
    assert "by cropping" in scan.doubt
    assert all(np.array_equal(scan.pixels, each.pixels) for each in possible_scans_of(piece_with(), data))


@pytest.mark.parametrize("entries", [{"CropBox": [0.3, 0, 71.5, 48]}, {"MediaBox": [-9, -9, 99, 99], "Rotate": 270}])
def test_a_page_that_is_rounded_or_has_a_margin_is_not_cropped(entries):
    assert decode_scan(page(**entries)).doubt == ""


def test_a_layer_with_a_transparent_colour_neither_crops_nor_covers():
    front = [Image.fromarray(255 - 255 * np.eye(96, 144, dtype=np.uint8)), "Mask", [255, 255]]
    assert (
        decode_scan(pdf_of(POINTS, {"Scan": [SCAN], "Front": front}, FILL + FILL.replace("Scan", "Front"))).doubt == ""
    )


def test_a_pages_unit_of_length_gives_the_resolution():
    scan = decode_scan(page(UserUnit=2))
    assert (scan.dpi, np.array_equal(scan.pixels, SCAN)) == (144, True)


def segment(number, kind, data):
    return struct.pack(">IBBBI", number, kind, 0, 1, len(data)) + data


PRINT = SCAN.convert("1")
REGION = struct.pack(">4IB", *PRINT.size, 0, 0, 0)
JBIG2_PAGE = segment(0, 48, struct.pack(">4IBH", *PRINT.size, 0, 0, 0, 0))


def jbig2(*more):
    """`PRINT` as one generic region in the coding of a fax."""
    inverted = Image.fromarray(~np.asarray(PRINT))
    tiff = Image.open(io.BytesIO(data := saved(inverted, "TIFF", compression="group4")))
    coded = data[tiff.tag_v2[273][0] :][: tiff.tag_v2[279][0]]
    return b"".join([JBIG2_PAGE, segment(1, 38, REGION + b"\1" + coded), *more])


def as_scan(kind, data):
    return page(scan=[Coded(PRINT if kind == "JBIG2Decode" else SCAN, kind, data)])


def as_mask(kind, data):
    return page(scan=[Image.new("RGB", (72, 48)), "Mask", Coded(PRINT, kind, data)])


@pytest.mark.parametrize("place", [as_scan, as_mask])
def test_jbig2_is_named_if_it_has_symbols(place):
    plain = decode_scan(place("JBIG2Decode", jbig2()))
    assert (np.array_equal(plain.pixels[..., 0] > 127, PRINT), plain.doubt) == (True, "")
    text_region = segment(2, 6, REGION + struct.pack(">HI", 0, 0) + b"\x7f\xff\xac")
    assert "JBIG2 symbols" in decode_scan(place("JBIG2Decode", jbig2(text_region))).doubt


def test_jpeg_2000_in_a_pdf_is_read():
    assert np.array_equal(decode_scan(as_scan("JPXDecode", saved(SCAN, "JPEG2000"))).pixels, SCAN)


UNDECODABLE = {
    "JBIG2, not at all": lambda: as_scan("JBIG2Decode", bytes(range(200))),
    "JBIG2, no region": lambda: as_scan("JBIG2Decode", JBIG2_PAGE),
    "JBIG2, cut short": lambda: as_scan("JBIG2Decode", jbig2()[:2000]),
    "JBIG2, no page": lambda: as_scan("JBIG2Decode", jbig2()[len(JBIG2_PAGE) :]),
    "JBIG2, as a mask": lambda: as_mask("JBIG2Decode", jbig2()[len(JBIG2_PAGE) :]),
    "Flate, as a mask": lambda: as_mask("FlateDecode", b"x\x9c" + bytes(3)),
    "JPEG 2000, not at all": lambda: as_scan("JPXDecode", bytes(200) + b"\xff\x93\xff\xd9"),
    "JPEG 2000, cut short": lambda: as_scan("JPXDecode", saved(SCAN, "JPEG2000")[:9000]),
    "an unknown filter": lambda: as_scan("JXLDecode", bytes(200)),
}


@pytest.mark.parametrize("kind", UNDECODABLE)
def test_a_picture_that_cannot_be_decoded_is_named_and_gives_no_white_sheet(kind):
    with pytest.raises(InputError, match=r"PDF page is (cut short or )?damaged"):
        decode_scan(UNDECODABLE[kind]())
