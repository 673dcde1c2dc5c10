"""Ordinary files that are easy to misread give the pixels of the clean file."""

import io
import struct

import numpy as np
import pytest
import simplejpeg
from PIL import Image
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas

from reseam.model.errors import InputError
from reseam.scans.decode.piece_scan import scan_of
from reseam.scans.decode.scan import decode_scan, format_of, sheets_of
from tests.scans import made_files as made
from tests.scans.made_files import exif_of, picture, saved

CLEAN = picture()
WIDE = CLEAN.resize((48, 64), Image.Resampling.BOX)  # each pixel is twice as wide as high
TURNED = WIDE.transpose(Image.Transpose.ROTATE_90)


def assert_shows(scan, image, within=0):
    assert scan.pixels.shape[1::-1] == image.size
    assert np.abs(scan.pixels - np.asarray(image.convert("RGB"), float)).mean() <= within


def with_byte(data, place, value):
    return data[:place] + bytes([value]) + data[place + 1 :]


OBLONG = {
    "JFIF": (lambda: saved(WIDE, "JPEG", dpi=(150, 300)), 300),
    "JFIF, a ratio": (lambda: with_byte(saved(WIDE, "JPEG", dpi=(1, 2)), 13, 0), None),
    "EXIF": (lambda: saved(WIDE, "JPEG", exif=exif_of(150, 300)), 300),
    "EXIF, no unit": (lambda: saved(WIDE, "JPEG", exif=exif_of(150, 300, None)), 300),
    "EXIF, centimetres": (lambda: saved(WIDE, "JPEG", exif=exif_of(59, 118, 3)), 300),
    "EXIF, turned": (lambda: saved(TURNED, "JPEG", exif=exif_of(300, 150, orientation=6)), 300),
    "PNG": (lambda: saved(WIDE, "PNG", dpi=(150, 300)), 300),
    "BMP": (lambda: saved(WIDE, "BMP", dpi=(150, 300)), 300),
    "TIFF": (lambda: saved(WIDE, "TIFF", dpi=(150, 300)), 300),
    "TIFF, a ratio": (lambda: saved(WIDE, "TIFF", tiffinfo={282: 1, 283: 2, 296: 1}), None),
    "TIFF, turned": (lambda: saved(TURNED, "TIFF", dpi=(300, 150), tiffinfo={274: 6}, compression="tiff_lzw"), 300),
    "WebP": (lambda: saved(WIDE, "WEBP", quality=95, exif=exif_of(150, 300)), 300),
    "GIF": (lambda: with_byte(saved(WIDE, "GIF"), 12, 113), None),
    "JPEG 2000, captured": (lambda: made.jp2_with_resolution(WIDE, b"resc", 5906, 11812), 300),
    "JPEG 2000, for display": (lambda: made.jp2_with_resolution(WIDE, b"resd", 5906, 11812), 300),
    "AVIF": (lambda: made.avif_with_pixel_aspect(WIDE, 2, 1), None),
    "AVIF, turned": (lambda: saved(TURNED, "AVIF", quality=95, exif=exif_of(300, 150, orientation=6)), 300),
    "PDF": (lambda: made.pdf_of((24, 16), {"Scan": [WIDE]}, "24 0 0 16 0 0 cm /Scan Do"), 288),
}


@pytest.mark.parametrize("name", OBLONG)
def test_oblong_pixels_are_made_square_at_the_finer_resolution(name):
    write, dpi = OBLONG[name]
    scan = decode_scan(write())
    assert_shows(scan, CLEAN, within=7)
    assert (scan.dpi, scan.doubt, scan.adjusted) == (dpi, "", True)


def test_making_pixels_square_repeats_them_with_their_alpha():
    pixels = np.random.default_rng(0).integers(0, 256, (10, 12, 4), np.uint8)
    data = saved(Image.fromarray(pixels), "PNG", dpi=(600, 300))
    scan = decode_scan(data)
    assert scan.stretch == (1, 2)
    assert np.array_equal(np.dstack([scan.pixels, scan.alpha]), pixels.repeat(2, axis=0))
    assert np.array_equal(scan_of(made.piece_with(), data).pixels, pixels[..., :3])


def test_each_page_of_a_tiff_has_its_own_shape():
    second = WIDE.copy()
    second.encoderinfo = {"dpi": (200, 400)}
    data = saved(CLEAN, "TIFF", dpi=(300, 300), save_all=True, append_images=[second])
    scans = [decode_scan(data, sheet) for sheet in (1, 2)]
    assert [(scan.dpi, scan.stretch) for scan in scans] == [(300, (1, 1)), (400, (2, 1))]


def test_a_shape_that_no_scanner_gives_is_named_and_not_applied():
    scan = decode_scan(saved(CLEAN, "TIFF", dpi=(300, 1)))
    assert_shows(scan, CLEAN)
    assert "taken to be square" in scan.doubt


def test_the_size_limit_counts_square_pixels():
    with pytest.raises(InputError, match="made square it has 8 × 40000 pixels"):
        decode_scan(saved(Image.new("L", (8, 10000)), "PNG", dpi=(1200, 300)))


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("black", "tags"), [(65535, {}), (4095, {281: 4095})])
@pytest.mark.parametrize("image", [CLEAN.convert("L"), Image.new("L", (16, 16), 250)], ids=["print", "blank"])
def test_deep_grey_with_white_at_zero_is_no_negative(order, black, tags, image):
    values = np.rint((255 - np.asarray(image, float)) * black / 255).astype(f"{order}u2")
    assert_shows(decode_scan(made.tiff_of(image.size, values.tobytes(), {258: 16, 262: 0} | tags, order)), image)


def test_reading_deep_grey_leaves_pillow_as_other_code_expects_it():
    data = made.tiff_of((16, 16), bytes(512), {258: 16, 262: 0}, ">")
    assert decode_scan(data).pixels.min() == 255
    with pytest.raises(Image.UnidentifiedImageError):
        Image.open(io.BytesIO(data))


def test_a_jpeg_whose_header_libjpeg_warns_of_is_read_all_the_same():
    data = saved(CLEAN, "JPEG", quality=90)
    odd = data.replace(b"JFIF\0\1", b"JFIF\0\7")
    with pytest.raises(ValueError, match="JFIF"):
        simplejpeg.decode_jpeg(odd)
    assert np.array_equal(decode_scan(odd).pixels, decode_scan(data).pixels)


@pytest.mark.parametrize("layout", ["whole file", "headers", "tables"])
def test_damage_in_an_old_style_jpeg_tiff_is_named(layout):
    image = picture(320, 320)
    data = saved(image, "JPEG", quality=90)
    assert_shows(decode_scan(made.old_jpeg_tiff(image.size, data, layout)), image, within=3)
    broken = data[: len(data) // 2] + bytes(2000) + data[len(data) // 2 + 2000 :]
    with pytest.raises(InputError, match="damaged"):
        decode_scan(made.old_jpeg_tiff(image.size, broken, layout))
    # A case may hold such a scan already.
    assert scan_of(made.piece_with(), made.old_jpeg_tiff(image.size, broken, layout)).pixels.shape == (320, 320, 3)


def test_damage_in_a_tiled_jpeg_tiff_is_named():
    image = picture(320, 320)
    data = saved(image, "JPEG", quality=90)

    def tiled(tile):
        tags = {258: [8, 8, 8], 259: 7, 262: 6, 277: 3, 322: 320, 323: 320, 324: 8, 325: len(tile)}
        return made.tiff_of(image.size, tile, tags | dict.fromkeys((273, 278, 279)))

    assert_shows(decode_scan(tiled(data)), image, within=3)
    with pytest.raises(InputError, match="damaged"):
        decode_scan(tiled(data[: len(data) // 2] + bytes(2000) + data[len(data) // 2 + 2000 :]))


@pytest.mark.parametrize("spare", [bytes(3000), b"\x55" * 500, bytes(range(200))], ids=["zeros", "filler", "any"])
@pytest.mark.parametrize("colour", ["white", "black"])
@pytest.mark.parametrize("rows", [56, 64])
@pytest.mark.parametrize("optimize", [False, True])
def test_a_feeders_padding_is_no_damage(spare, colour, rows, optimize):
    longer = Image.new("RGB", (96, 160), colour)
    longer.paste(CLEAN.crop((0, 0, 96, rows)))
    data = saved(longer, "JPEG", quality=90, optimize=optimize)
    assert np.array_equal(decode_scan(data[:-2] + spare + data[-2:]).pixels, decode_scan(data).pixels)


def test_a_sharp_edge_is_no_damage_if_only_filler_is_left_over():
    longer = Image.new("RGB", (96, 160), "white")
    longer.paste(CLEAN, (0, 32))
    data = saved(longer, "JPEG", quality=90)
    assert np.array_equal(decode_scan(data[:-2] + bytes(3000) + data[-2:]).pixels, decode_scan(data).pixels)


FILL = "q 24 0 0 16 0 0 cm /{} Do Q "
BATES = "BT /F 5 Tf 2 6 Td (AB 0012) Tj ET"


def test_lettering_over_a_pdfs_scan_is_left_out_and_named():
    data = made.pdf_of((24, 16), {"Scan": [CLEAN]}, FILL.format("Scan") + BATES)
    assert_shows(scan := decode_scan(data), CLEAN)
    assert "read without it" in scan.doubt
    assert not np.array_equal(scan_of(made.piece_with(), data).pixels, scan.pixels)


def test_the_invisible_text_of_ocr_is_no_stamp():
    scan = decode_scan(made.pdf_of((24, 16), {"Scan": [CLEAN]}, FILL.format("Scan") + "3 Tr " + BATES))
    assert_shows(scan, CLEAN)
    assert (scan.doubt, scan.adjusted) == ("", False)


@pytest.mark.parametrize("layer", ["Mask", "SMask", "stencil"])
def test_a_layered_pdf_is_read_at_the_resolution_of_its_print(layer):
    ink = np.random.default_rng(0).random((64, 96)) < 0.2
    black, stencil = Image.new("RGB", (24, 16)), Image.fromarray(~ink)
    front = {"Mask": [black, "Mask", stencil], "SMask": [black, "SMask", Image.fromarray(ink).convert("L")]}
    pictures = {"Back": [Image.new("RGB", (48, 32), "white")], "Front": front.get(layer, [stencil])}
    scan = decode_scan(made.pdf_of((24, 16), pictures, FILL.format("Back") + FILL.format("Front")))
    assert_shows(scan, stencil)
    assert (scan.dpi, scan.doubt) == (288, "")


def test_a_copiers_small_patch_of_print_is_no_stamp():
    pictures = {"Scan": [CLEAN], "Patch": [Image.fromarray(np.eye(8, k=7, dtype=bool))]}
    scan = decode_scan(made.pdf_of((24, 16), pictures, FILL.format("Scan") + "2 0 0 2 4 4 cm /Patch Do"))
    assert (scan.pixels[42:46, 18:22].max(), scan.doubt) == (0, "")


def test_small_masks_of_print_are_read_at_their_own_resolution():
    ink = np.random.default_rng(0).random((16, 16)) < 0.2
    dot, paper = Image.new("RGB", (1, 1)), Image.new("RGB", (48, 32), "white")
    pictures = {"Back": [paper], "A": [dot, "Mask", Image.fromarray(~ink)], "B": [dot, "Mask", Image.new("1", (8, 8))]}
    patches = "q 4 0 0 4 0 12 cm /A Do Q 2 0 0 2 22 0 cm /B Do"
    scan = decode_scan(made.pdf_of((24, 16), pictures, FILL.format("Back") + patches))
    assert (scan.dpi, scan.doubt, scan.pixels[-4, -4, 0]) == (288, "", 0)
    assert np.array_equal(scan.pixels[:16, :16, 0] < 128, ink)


def test_lettering_in_a_form_is_left_out_too(tmp_path):
    canvas = Canvas(str(tmp_path / "scan.pdf"), (24, 16))
    canvas.beginForm("stamp")
    canvas.drawString(2, 2, "AB")
    canvas.endForm()
    canvas.drawImage(ImageReader(CLEAN), 0, 0, 24, 16)
    canvas.doForm("stamp")
    canvas.save()
    assert_shows(decode_scan((tmp_path / "scan.pdf").read_bytes()), CLEAN)


def test_a_pdfs_mask_has_the_size_limit_too():
    pictures = {"Scan": [CLEAN, "Mask", Image.new("1", (8, 40000))]}
    with pytest.raises(InputError, match="8 × 40000 pixels"):
        decode_scan(made.pdf_of((24, 16), pictures, FILL.format("Scan")))


def test_each_picture_of_a_heic_is_a_sheet():
    assert list(sheets_of(made.HEIC)) == [1, 2]
    first, second = (decode_scan(made.HEIC, sheet) for sheet in (1, 2))
    assert_shows(first, CLEAN, within=4)
    assert_shows(second, CLEAN.crop((0, 0, 48, 64)).resize((96, 64)), within=6)
    assert (first.dpi, second.dpi) == (300, 600)


def test_a_heic_with_a_damaged_name_in_its_contents_does_not_crash_the_reader():
    with pytest.raises(InputError, match="damaged"):
        decode_scan(made.HEIC.replace(b"Exif", b"Ex\xfff", 1))


@pytest.mark.parametrize("kind", ["GIF", "AVIF"])
def test_each_frame_is_a_sheet(kind):
    frames = [CLEAN, CLEAN.rotate(180), CLEAN.transpose(Image.Transpose.FLIP_LEFT_RIGHT)]
    data = saved(CLEAN, kind, save_all=True, append_images=frames[1:], quality=95, speed=10)
    assert list(sheets_of(data)) == [1, 2, 3]
    for number, frame in enumerate(frames, 1):
        assert_shows(decode_scan(data, number), frame, within=7)


@pytest.mark.parametrize("kind", ["PNG", "WEBP", "PPM"])
def test_further_pictures_that_are_not_read_are_named(kind):
    more = {} if kind == "PPM" else {"save_all": True, "append_images": [CLEAN.rotate(180)]}
    assert not decode_scan(saved(CLEAN, kind)).doubt
    assert "only the first" in decode_scan(saved(CLEAN, kind, **more) * (1 if more else 2)).doubt


@pytest.mark.parametrize(("magic", "mode"), [(b"P6", "RGB"), (b"P5", "L")])
@pytest.mark.parametrize("white", [255, 4095, 65535])
def test_pnm_of_any_depth(magic, mode, white):
    image = CLEAN.convert(mode)
    values = np.rint(np.asarray(image, float) * white / 255).astype(">u2" if white > 255 else "u1")
    assert_shows(decode_scan(b"%s\n# a scanner\n96 64\n%d\n" % (magic, white) + values.tobytes()), image)


@pytest.mark.parametrize(("shrunk", "named"), [(3, False), (1, True)])
def test_a_second_photo_in_a_jpeg_is_named_but_not_a_preview(shrunk, named):
    scan = decode_scan(saved(CLEAN, "MPO", save_all=True, append_images=[CLEAN.rotate(180).reduce(shrunk)]))
    assert_shows(scan, CLEAN, within=4)
    assert ("only the first" in scan.doubt) == named


def test_a_bare_jpeg_2000_codestream():
    assert_shows(decode_scan(saved(CLEAN, "JPEG2000", no_jp2=True)), CLEAN)


@pytest.mark.parametrize("data", [b"P1 is the first box", made.box(b"ftyp", b"isom\0\0\0\0mp41")])
def test_a_note_or_a_video_is_not_taken_for_a_scan(data):
    assert format_of(data) is None


def newer_file(kind):
    return made.HEIC if kind == "HEIF" else saved(CLEAN, kind)


@pytest.mark.parametrize("kind", ["JPEG2000", "PPM", "GIF", "AVIF", "HEIF"])
@pytest.mark.parametrize("kept", [0.1, 0.6, 0.95])
def test_a_file_that_is_cut_short_is_named(kind, kept):
    data = newer_file(kind)
    with pytest.raises(InputError, match="cut short"):
        decode_scan(data[: int(kept * len(data))], 2 * (kind == "HEIF"))


@pytest.mark.parametrize("kind", ["JPEG2000", "PPM", "GIF", "AVIF", "HEIF"])
def test_too_large_a_size_is_refused_before_decoding(kind):
    """The pixels are missing, so decoding would end in another message."""
    sizes = {"JPEG2000": (">II", -1), "GIF": ("<HH", 1)}
    layout, step = sizes.get(kind, (">II", 1))
    old, new = (struct.pack(layout, *size[::step]) for size in ((96, 64), (32700, 64)))
    data = newer_file(kind).replace(*((b"96 64", b"32700 64") if kind == "PPM" else (old, new)))
    with pytest.raises(InputError, match="32700 × 64 pixels; a side must have"):
        decode_scan(data)


def test_an_avif_beyond_its_readers_limit_is_told_so():
    with pytest.raises(InputError, match="an AVIF may have 268 million at most"):
        decode_scan(saved(CLEAN, "AVIF").replace(struct.pack(">II", 96, 64), struct.pack(">II", 16500, 16500)))
