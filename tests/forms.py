"""Saves the same sheets in every form in which people make scans."""

import io
from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np
from PIL import Image
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas

from reseam.scans.decode.scan import Scan
from reseam.scans.finding import find_pieces
from reseam.scans.segment.card import find_backing
from tests.textures import SURFACES, laid_on


@dataclass(frozen=True)
class Form:
    suffix: str = ".png"
    paint: Callable = lambda pixels: pixels  # changes colours, not places
    save: Callable | None = None  # (image, file, dpi)
    options: dict | None = None
    mode: str = "RGB"
    scales: tuple = (1,)  # sheet by sheet, in turn
    turn: float = 0  # degrees clockwise
    dpi: float | None = 0  # what the file states; 0 is the truth
    name: str = "{}"
    together: bool = False


def write_form(form, sheets, dpi, folder):
    """Takes RGB by name. Returns a function that puts an entry of layout.json back into the originals' terms."""
    folder.mkdir(parents=True, exist_ok=True)
    ways_back, images = {}, []
    for number, (name, pixels) in enumerate(sheets.items()):
        scale = form.scales[number % len(form.scales)]
        pixels, matrix = _moved(form.paint(pixels), scale, form.turn)
        image = Image.fromarray(pixels)
        image = image.convert(form.mode, dither=Image.Dither.NONE) if form.mode not in ("RGB", "P") else image
        image = image.quantize(dither=Image.Dither.NONE) if form.mode == "P" else image
        stated = dpi * scale if form.dpi == 0 else form.dpi
        source = f"all{form.suffix}" if form.together else form.name.format(number) + form.suffix
        several = form.together and len(sheets) > 1
        ways_back[source, (number + 1) * several] = name, cv2.invertAffineTransform(matrix)
        images.append(image)
        if not form.together:
            (folder / source).parent.mkdir(parents=True, exist_ok=True)
            _save(form, [images.pop()], folder / source, stated)
    if form.together:
        _save(form, images, folder / source, stated)

    def back(entry):
        name, matrix = ways_back[entry["source"], entry.get("sheet", 0)]
        angle = {"angle": (entry["angle"] + form.turn) % 360} if "angle" in entry else {}
        return entry | {"source": name, "at": (matrix @ [*entry["at"], 1]).tolist()} | angle

    return back


def put_back(layout, back):
    pages = [page | {"pieces": list(map(back, page["pieces"]))} for page in layout["pages"]]
    return layout | {"pages": pages, "aside": list(map(back, layout["aside"]))}


def _save(form, images, file, dpi):
    if form.save:
        return form.save(images, file, dpi)
    more = {"save_all": True, "append_images": images[1:]} if form.together else {}
    return images[0].save(file, **({"dpi": (dpi, dpi)} if dpi else {}), **more, **(form.options or {}))


def _moved(pixels, scale, turn):
    if scale != 1:
        pixels = cv2.resize(pixels, None, None, scale, scale, cv2.INTER_AREA if scale < 1 else cv2.INTER_LINEAR)
    height, width = pixels.shape[:2]
    matrix = cv2.getRotationMatrix2D((0, 0), -turn, 1)
    corners = np.array([(0, 0), (width - 1, 0), (0, height - 1), (width - 1, height - 1)]) @ matrix[:, :2].T
    matrix[:, 2] = -corners.min(axis=0)
    if turn:
        size = np.rint(np.ptp(corners, axis=0) + 1).astype(int).tolist()
        pixels = cv2.warpAffine(pixels, matrix, size, borderValue=find_backing(pixels).colour.tolist())
    return pixels, matrix * (scale, scale, 1)


def on(colour, paper=(255, 255, 255)):
    """Changes the backing, and tints the paper."""

    def paint(pixels):
        backing = find_backing(pixels)
        bare = 1 - backing.coverage(pixels)[..., None] / np.float32(255)
        # Noise in the paper's own colour is no backing.
        bare *= cv2.dilate((bare > 0.5).astype(np.uint8), np.ones((7, 7), np.uint8))[..., None]
        own = (pixels - bare * backing.colour.astype(np.float32)) * (np.array(paper, np.float32) / 255)
        return _bytes(own + bare * np.array(colour, np.float32))

    return paint


def on_surface(surface):
    """Lays the pieces on one of the SURFACES. The scanner's margin goes."""

    def paint(pixels):
        backing, pieces = find_backing(pixels), find_pieces("", Scan(pixels, None, None)).pieces
        outlines = [piece.outline.astype(np.int32) for piece in pieces]
        inside = cv2.fillPoly(np.zeros(pixels.shape[:2], np.float32), outlines, (1,))
        core = cv2.erode(inside, np.ones((5, 5)))
        alpha = np.maximum(backing.coverage(pixels) / np.float32(255) * cv2.dilate(inside, np.ones((5, 5))), core)
        colours = (pixels - (1 - alpha[..., None]) * backing.colour.astype(np.float32)) / alpha[..., None].clip(0.05)
        rim = (alpha > 0) & (cv2.erode(core, np.ones((9, 9))) == 0)
        colours[rim] = backing.remove_cast(colours[rim])
        return laid_on(surface, colours, alpha, max(pixels.shape) / 12)

    return paint


def lit(light, first=lambda pixels: pixels):
    def paint(pixels):
        ys, xs = np.meshgrid(*(np.linspace(0, 1, n, dtype=np.float32) for n in pixels.shape[:2]), indexing="ij")
        return _bytes(first(pixels) * light(xs, ys)[..., None])

    return paint


def _lamp(xs, ys):
    return 1 - 0.3 * xs - 0.2 * (ys - 0.3) ** 2 - 0.1 * ys


def _wrinkled(pixels):
    ridges = cv2.resize(
        np.random.default_rng(0).normal(size=(14, 10)), pixels.shape[1::-1], None, 0, 0, cv2.INTER_CUBIC
    )
    bare = 1 - find_backing(pixels).coverage(pixels) / np.float32(255)
    return _bytes(pixels * (1 - 0.55 * bare * np.exp(-np.abs(ridges) / 0.12))[..., None])


def _lid(pixels):
    """A white margin on two sides, and a shadow along the others."""
    shaded = lit(lambda xs, ys: 1 - 0.65 * np.exp(-np.minimum(1 - xs, 1 - ys) / 0.012))(pixels)
    rim = max(3, len(pixels) // 250)
    shaded[:rim], shaded[:, :rim] = 250, 250
    return shaded


def _dark(pixels):
    """A black bar and a grey picture across every strip."""
    paper, pixels = find_backing(pixels).coverage(pixels)[..., None] / np.float32(255), pixels.astype(np.float32)
    for start, stop, shade in ((0.3, 0.34, 0.92), (0.55, 0.7, 0.6)):
        rows = slice(int(start * len(pixels)), int(stop * len(pixels)))
        pixels[rows] *= 1 - shade * paper[rows] ** 4
    return _bytes(pixels)


def _cut_out(pixels):
    return np.dstack([pixels, find_backing(pixels).coverage(pixels)])


def _bytes(values):
    return np.clip(values + 0.5, 0, 255).astype(np.uint8)


def _sixteen_bits(grey):
    def save(images, file, dpi):
        pixels = np.asarray(images[0].convert("L")) if grey else np.asarray(images[0])[..., ::-1]
        resolution = [cv2.IMWRITE_TIFF_XDPI, round(dpi), cv2.IMWRITE_TIFF_YDPI, round(dpi), cv2.IMWRITE_TIFF_RESUNIT, 2]
        file.write_bytes(cv2.imencode(".tif", pixels.astype(np.uint16) * 257, resolution)[1])

    return save


def jpeg_bytes(image, **options):
    stream = io.BytesIO()
    image.save(stream, "JPEG", quality=90, **options)
    return stream.getvalue()


def _with_exif(images, file, dpi):
    exif = Image.Exif()
    exif[0x0112] = 6
    file.write_bytes(jpeg_bytes(images[0].transpose(Image.Transpose.ROTATE_90), exif=exif, dpi=(dpi, dpi)))


def _with_stray_bytes(images, file, dpi):
    data = jpeg_bytes(images[0], dpi=(dpi, dpi))
    tables = data.index(b"\xff\xdb")
    file.write_bytes(data[:tables] + b"\0\1stray" + data[tables:-2] + bytes(300) + data[-2:] + b"trailer")


def write_pdf(images, file, dpi, lossless=False):
    canvas = Canvas(str(file))
    for image in images:
        size = image.width * 72 / dpi, image.height * 72 / dpi
        canvas.setPageSize(size)
        canvas.drawImage(ImageReader(image if lossless else io.BytesIO(jpeg_bytes(image))), 0, 0, *size)
        canvas.showPage()
    canvas.save()


BLACK, GREY, YELLOW, MAGENTA = (10, 10, 10), (120, 120, 120), (250, 235, 95), (245, 10, 150)
FAST = {"compress_level": 1}
FORMS = {
    "PNG": Form(options=FAST),
    "JPEG, quality 60": Form(".jpg", options={"quality": 60}),
    "JPEG, progressive": Form(".jpeg", options={"quality": 90, "progressive": True}),
    "JPEG, CMYK": Form(".jpg", mode="CMYK", options={"quality": 90}),
    "JPEG, EXIF rotation": Form(".jpg", save=_with_exif),
    "JPEG, stray bytes": Form(".jpg", save=_with_stray_bytes),
    "BMP": Form(".bmp"),
    "WebP": Form(".webp", options={"quality": 90, "method": 0}, dpi=None),
    "TIFF, LZW, several pages": Form(".tif", options={"compression": "tiff_lzw"}, together=True),
    "TIFF, JPEG": Form(".tiff", options={"compression": "jpeg", "quality": 90}),
    "TIFF, CMYK": Form(".tif", mode="CMYK"),
    "TIFF, 16-bit colour": Form(".tif", save=_sixteen_bits(grey=False)),
    "TIFF, 16-bit grey, on black": Form(".tif", on(BLACK), _sixteen_bits(grey=True)),
    "TIFF, Group 4, on black": Form(".tif", on(BLACK), options={"compression": "group4"}, mode="1"),
    "PDF, JPEG pages": Form(".pdf", save=write_pdf, together=True),
    "PDF, lossless": Form(".pdf", save=lambda *given: write_pdf(*given, lossless=True)),
    "JPEG 2000": Form(".jp2", options={"quality_layers": [8], "irreversible": True}, dpi=None),
    "PNM": Form(".ppm", dpi=None),
    "GIF": Form(".gif", mode="P", dpi=None),
    "AVIF": Form(".avif", options={"quality": 85, "speed": 10}, dpi=None),
    "Grey": Form(mode="L", options=FAST),
    "Palette": Form(mode="P", options=FAST),
    "Alpha": Form(paint=_cut_out, options=FAST),
    "Equal names in subfolders, any script": Form(".JPG", options={"quality": 90}, name="Ящик {} 証拠/scan ü"),
    "Half the dpi": Form(".bmp", scales=(0.5,)),
    "Twice the dpi": Form(".bmp", scales=(2,)),
    "No dpi": Form(dpi=None, options=FAST),
    "A false 72 dpi": Form(".bmp", dpi=72),
    "A false 96 dpi at twice the real": Form(".bmp", scales=(2,), dpi=96),
    "Two dpis": Form(".bmp", scales=(1, 2)),
    "Two dpis, neither stated": Form(".bmp", scales=(1, 2), dpi=72),
    "On black": Form(".bmp", on(BLACK)),
    "On grey": Form(".bmp", on(GREY)),
    "On blue": Form(".bmp", on((40, 90, 190))),
    "Yellow paper on magenta": Form(".bmp", on(MAGENTA, YELLOW)),
    "Yellow paper on black": Form(".bmp", on(BLACK, YELLOW)),
    "Yellow paper on white": Form(".bmp", on((252, 252, 252), YELLOW)),
    "Unevenly lit": Form(".bmp", lit(_lamp)),
    "Unevenly lit, on grey": Form(".bmp", lit(_lamp, on(GREY))),
    "Wrinkled backing": Form(".bmp", _wrinkled),
    "Margin and lid shadow": Form(".bmp", _lid),
    "Dark print": Form(".bmp", _dark),
    "Sideways": Form(".bmp", turn=90),
    "Turned by 35°": Form(".bmp", turn=35),
}
# For whole sheets only, since a small picture is taken to hold one piece.
ON_SURFACES = {f"On {name}": Form(".jpg", on_surface(own), options={"quality": 92}) for name, own in SURFACES.items()}
