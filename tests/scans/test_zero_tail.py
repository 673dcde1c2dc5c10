"""A copy that stalled has its full size, and zeros in place of its end."""

import os
import zlib

import numpy as np
import pytest
from PIL import Image

from reseam.model.errors import InputError
from reseam.scans.decode.piece_scan import scan_of
from reseam.scans.decode.scan import decode_scan, sheets_of
from reseam.scans.files import watching
from reseam.scans.survey import survey
from tests.scans import made_files as made
from tests.scans.made_files import picture, piece_with, saved

NOISE = np.random.default_rng(0).integers(0, 20, (192, 256, 3), np.uint8)
SHEET = Image.fromarray(np.asarray(picture(256, 192)) + NOISE)


def tags_first(image, compression, coded):
    """A TIFF whose tags are written before its pixels, as a scanner does and libtiff does not."""
    data = bytearray(saved(image, "TIFF"))
    pixels = coded(image.tobytes())
    with_tags = data[: -len(image.tobytes())]
    for tag, value in ((259, compression), (279, len(pixels))):
        place = with_tags.index(tag.to_bytes(2, "little"), 10) + 8
        with_tags[place : place + 4] = value.to_bytes(4, "little")
    return bytes(with_tags + pixels)


def packed(data):
    return b"".join(b"\x7f" + data[start : start + 128] for start in range(0, len(data), 128))


FORMS = {
    "BMP": lambda image: saved(image, "BMP"),
    "BMP, grey": lambda image: saved(image.convert("L"), "BMP"),
    "TIFF": lambda image: saved(image, "TIFF"),
    "TIFF, turned": lambda image: saved(image, "TIFF", tiffinfo={274: 6}),
    "TIFF, two pages": lambda image: saved(SHEET.reduce(4), "TIFF", save_all=True, append_images=[image]),
    "TIFF, LZW": lambda image: saved(image, "TIFF", compression="tiff_lzw"),
    "TIFF, Deflate": lambda image: tags_first(image, 8, zlib.compress),
    "PNM": lambda image: saved(image, "PPM"),
    "JPEG": lambda image: saved(image, "JPEG"),
    "JPEG, progressive": lambda image: saved(image, "JPEG", progressive=True),
    "PNG": lambda image: saved(image, "PNG"),
    "GIF": lambda image: saved(image, "GIF"),
    "JPEG 2000": lambda image: saved(image, "JPEG2000"),
    "WebP": lambda image: saved(image, "WEBP"),
    "WebP, lossless": lambda image: saved(image, "WEBP", lossless=True, method=0),
    "AVIF": lambda image: saved(image, "AVIF", speed=10),
    "PDF": lambda image: made.pdf_of((64, 48), {"Scan": [image]}, "64 0 0 48 0 0 cm /Scan Do"),
}
STALLING = FORMS | {"HEIC": lambda _: made.HEIC, "TIFF, PackBits": lambda image: tags_first(image, 32773, packed)}


def stalled(data, share=0.61):
    return data[: int(share * len(data))].ljust(len(data), b"\0")


def decoded(data):
    return [decode_scan(data, sheet).pixels for sheet in sheets_of(data)]


@pytest.mark.parametrize("form", STALLING)
def test_a_file_whose_end_is_still_zeros_is_named(form):
    data = STALLING[form](SHEET)
    assert decoded(data)
    for share in (0.3, 0.499, 0.93):
        with pytest.raises(InputError, match=r"cut short|damaged"):
            decoded(stalled(data, share))


@pytest.mark.parametrize("form", FORMS)
def test_a_picture_that_ends_in_black_is_read_and_so_is_a_padded_file(form):
    fed, on_black = Image.new("RGB", SHEET.size), Image.new("RGB", SHEET.size)
    fed.paste(SHEET.crop((0, 0, 256, 100)), (0, 40))
    on_black.paste(SHEET.crop((0, 0, 200, 100)).rotate(1, expand=True), (20, 40))
    for image in (fed, on_black, Image.new("RGB", SHEET.size)):
        assert decoded(FORMS[form](image))
    data = FORMS[form](SHEET)
    assert np.array_equal(decoded(data + bytes(1000))[-1], decoded(data)[-1])


def test_zeros_that_begin_between_two_rows_leave_a_doubt():
    assert "not finished" in decode_scan(saved(SHEET.crop((0, 0, 256, 250)), "TIFF")).doubt


def test_a_case_that_holds_such_a_file_can_still_be_checked():
    assert scan_of(piece_with(), stalled(FORMS["BMP"](SHEET))).pixels.shape == (192, 256, 3)


class Clock:
    now = 0

    def monotonic(self):
        return self.now


@pytest.fixture
def look(tmp_path, monkeypatch):
    """Watches for so many seconds. Gives the names of the files that were taken, and of those that stand refused."""
    monkeypatch.setattr(watching, "time", clock := Clock())
    watch = watching.FolderWatch(tmp_path, duplex=False)

    def look(seconds):
        watch.next_scans(None, ())
        clock.now += seconds
        files = [own.file for own in versions] if (versions := watch.next_scans(None, ())) else []
        found, refused = watching.usable(survey(files), None) if files else (None, {})
        watch.done(versions, refused)
        return [sheet.source for sheet in found.sheets] if found else [], [file.name for file in watch.refused]

    return look


STRIP = Image.fromarray(np.random.default_rng(0).integers(200, 255, (800, 40, 3), np.uint8))


@pytest.mark.parametrize("form", ["BMP", "TIFF"])
def test_watching_takes_a_stalled_copy_only_once_it_is_whole(form, look, tmp_path):
    data, file = FORMS[form](STRIP), tmp_path / "scan"
    file.write_bytes(stalled(data, 0.9003))
    assert (look(2), look(3600)) == (([], []), ([], ["scan"]))
    file.write_bytes(data)
    os.utime(file, (0, 0))  # a copy ends by setting the original's time
    assert look(2) == (["scan"], [])


def test_watching_takes_a_scan_that_ends_in_black_after_a_longer_wait(look, tmp_path):
    (tmp_path / "scan").write_bytes(FORMS["TIFF"](STRIP.crop((0, 0, 40, 810))))
    assert (look(2), look(30)) == (([], []), (["scan"], []))
