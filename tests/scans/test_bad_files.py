import io
import struct
import subprocess
import sys
import zlib

import numpy as np
import pytest
from PIL import Image
from reportlab.pdfgen.canvas import Canvas

from reseam.model.errors import InputError
from reseam.scans.decode.scan import decode_scan
from reseam.scans.pile import read_pile
from reseam.scans.survey import survey
from tests.forms import FORMS, jpeg_bytes, write_form, write_pdf
from training.scan_files import read_scan
from training.simulate.job import write_job
from training.simulate.pages import prose_page


@pytest.fixture(scope="module")
def sheets(strip_job):
    """The upper third of each, which shows all its strips."""
    return {file.name: read_scan(file).pixels[:400] for file in sorted(strip_job[0].iterdir())}


@pytest.mark.parametrize("name", [name for name in FORMS if name.split(",")[0] in ("PNG JPEG BMP WebP TIFF PDF")])
def test_a_file_that_is_cut_short_is_named_and_gives_no_half_sheet(name, sheets, tmp_path):
    write_form(FORMS[name], dict(list(sheets.items())[: 1 + FORMS[name].together]), 200, tmp_path)
    (file,) = tmp_path.iterdir()
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 3 // 4])
    found = survey([tmp_path])
    assert len(found.pieces) == 12 * (name == "TIFF, LZW, several pages")
    assert [(notice.source.split(",")[0], notice.skipped) for notice in found.notices] == [(file.name, True)]


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "JPEG with its end mark", "PDF"])
def test_damage_in_the_middle_is_not_read_over(kind, sheets, tmp_path):
    image, stream = Image.fromarray(sheets["sheet-01.jpg"]), io.BytesIO()
    image.save(stream, "PNG") if kind == "PNG" else stream.write(jpeg_bytes(image))
    data = stream.getvalue()
    for place in range(len(data) // 5, len(data) * 4 // 5, len(data) // 10):
        broken = data[:place] + (b"\xff\xd9" if "mark" in kind else bytes(4096) + data[place + 4096 :])
        if kind == "PDF":
            canvas = Canvas(str(tmp_path / "scan.pdf"))
            (tmp_path / f"{place}.jpg").write_bytes(broken)
            canvas.drawImage(str(tmp_path / f"{place}.jpg"), 0, 0, 500, 400)
            canvas.save()
            broken = (tmp_path / "scan.pdf").read_bytes()
        with pytest.raises(InputError, match="damaged"):
            decode_scan(broken)


def test_a_progressive_jpeg_that_ends_after_a_coarse_pass_is_refused(sheets):
    data = jpeg_bytes(Image.fromarray(sheets["sheet-01.jpg"]), progressive=True)
    with pytest.raises(InputError, match="cut short"):
        decode_scan(data[: data.index(b"\xff\xc4", data.index(b"\xff\xda"))])


def _claiming(kind, width, height):
    stream = io.BytesIO()
    Image.new("RGB", (16, 16)).save(stream, kind)
    data = stream.getvalue()
    if kind == "PNG":
        header = b"IHDR" + struct.pack(">II", width, height) + data[24:29]
        return data[:12] + header + struct.pack(">I", zlib.crc32(header)) + data[33:]
    if kind == "BMP":
        return data[:18] + struct.pack("<ii", width, height) + data[26:]
    if kind == "JPEG":
        frame = data.index(b"\xff\xc0") + 5
        return data[:frame] + struct.pack(">HH", min(height, 65500), min(width, 65500)) + data[frame + 4 :]
    for tag, value in ((256, width), (257, height)):
        data = data.replace(struct.pack("<HHII", tag, 4, 1, 16), struct.pack("<HHII", tag, 4, 1, value))
    return data


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory as Linux counts it")
def test_absurd_headers_are_refused_without_taking_the_memory(tmp_path):
    for kind in ("PNG", "BMP", "JPEG", "TIFF"):
        for side in (5_000, 20_000, 2_000_000):
            (tmp_path / f"{side}.{kind}").write_bytes(_claiming(kind, side, side))
    write_pdf([Image.new("RGB", (4000, 4000))], tmp_path / "huge.pdf", 300)
    pdf = (tmp_path / "huge.pdf").read_bytes()
    (tmp_path / "huge.pdf").write_bytes(pdf.replace(b"/Width 4000", b"/Width 999999"))
    script = (
        "import pathlib, sys; from reseam.scans.survey import survey;"
        "print(sum(n.skipped for n in survey([pathlib.Path(sys.argv[1])]).notices));"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    skipped, kilobytes = map(int, subprocess.check_output([sys.executable, "-c", script, tmp_path]).split())
    assert skipped == 13
    assert kilobytes < 500_000


def test_a_pdf_without_a_scan_says_so(tmp_path):
    canvas = Canvas(str(tmp_path / "letter.pdf"))
    canvas.drawString(100, 700, "A covering letter")
    canvas.save()
    with pytest.raises(InputError, match=r"letter\.pdf: this PDF page holds no scan"):
        read_pile([tmp_path])


def test_white_on_white_and_an_intact_page_each_say_what_to_do(tmp_path):
    rng = np.random.default_rng(0)
    page = prose_page(rng, 150, (140, 200))
    write_job(tmp_path / "white", [page], 150, rng, backing=(253, 253, 253), per_sheet=20)
    with pytest.raises(InputError, match=r"sheet-01\.jpg: the pieces cannot be told from their white backing; lay"):
        read_pile([tmp_path / "white"])
    (tmp_path / "intact").mkdir()
    intact = np.minimum(prose_page(rng, 150), 250)
    for number in range(5):
        Image.fromarray(intact + number).save(tmp_path / "intact" / f"{number}.png")
    with pytest.raises(InputError, match=r"0\.png: it looks like an intact page; scan the shreds"):
        read_pile([tmp_path / "intact"])
