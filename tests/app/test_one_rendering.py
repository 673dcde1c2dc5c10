"""Every view of joined pieces shows their overlaps as the exported page does."""

from types import SimpleNamespace

import numpy as np
import pytest
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QTransform

from reseam.export.page_image import page_image
from reseam.model.arrangement import Arrangement, Page, Placement
from reseam.model.cuts import CUTS
from reseam.model.desk_plan import DeskPlan
from reseam.model.edges import Edge, Side
from reseam.model.piece import TORN, Pile
from reseam.model.pose import Pose
from reseam.review.offers import Offer, Preview, Tile
from reseam.review.sites import Site
from reseam.scans.lift.straighten import whole_file
from reseam.search.geometry import SnapTarget
from reseam_app.session.pyramid import pyramid_of
from reseam_app.ui.canvas.desk import Desk
from reseam_app.ui.canvas.drag import Drag
from reseam_app.ui.canvas.offer_marks import OfferMarks

SIDE, LIP = 768, 384  # pixels of a square piece, and by how many two overlap
PAPER, BLUE, RED = (245, 240, 200), (20, 30, 170), (200, 40, 30)
PAGE = Page(2 * SIDE - LIP, SIDE, (Placement(0, 384, 384, 0), Placement(1, 384 + SIDE - LIP, 384, 0)), ())
# In the overlap: blue ink of the first piece, the two inks on each other, red ink of the second, and bare paper.
PROBES = [(576, y) for y in (96, 288, 480, 672)]


@pytest.fixture(scope="module")
def pile():
    first, second = np.full((2, SIDE, SIDE, 3), PAPER, np.uint8)
    first[:384], second[192:576] = BLUE, RED
    return Pile((whole_file("a", first), whole_file("b", second)), 300, False, {}, cut=TORN)


@pytest.fixture
def desk_with(scheduler, pile):
    def make(pages, lazy=False):
        desk = Desk(scheduler, scheduler)
        desk.load(pile, [] if lazy else [pyramid_of(piece.image) for piece in pile.pieces], 1)
        desk.show(Arrangement(pages, {}), None, DeskPlan(), None)
        return desk

    return make


def seen(paint, zoom, corner=QPointF(), ratio=1):  # noqa: B008 (never changed)
    """The colours at the probes, when `paint` draws the page with this corner. It takes a painter and the view."""
    image = QImage(int(PAGE.width * zoom * ratio), int(PAGE.height * zoom * ratio), QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(ratio)
    image.fill(Qt.GlobalColor.black)
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.setWorldTransform(view := QTransform.fromScale(zoom, zoom).translate(-corner.x(), -corner.y()))
        paint(painter, view)
    return np.array([image.pixelColor(int(x * zoom * ratio), int(y * zoom * ratio)).getRgb()[:3] for x, y in PROBES])


def assert_as_exported(pile, colours, slack=2):
    exported = page_image(pile, PAGE)
    assert [tuple(exported[y, x]) for x, y in PROBES] == [BLUE, BLUE, RED, PAPER]
    assert np.abs(colours - [exported[y, x] for x, y in PROBES]).max() <= slack


@pytest.mark.parametrize(("lazy", "ratio"), [(False, 1), (False, 1.5), (True, 1), (True, 2)])
def test_the_canvas_at_every_zoom(pile, desk_with, lazy, ratio):
    desk = desk_with((PAGE,), lazy)
    desk.pyramids.miniature(PAGE)
    frame = desk.pages[0][1]
    for zoom in (0.03, 0.15, 0.15, 0.5, 1, 1.7):  # at a steady zoom a large pile's pages come from a cache
        assert_as_exported(pile, seen(lambda painter, _: desk.paint(painter, frame), zoom, frame.topLeft(), ratio))


def test_a_thumbnail_of_the_page(pile, desk_with):
    desk = desk_with((PAGE,))
    assert_as_exported(pile, seen(lambda painter, _: desk.pyramids.draw_page(painter, PAGE), 0.1))


@pytest.fixture
def apart(desk_with):
    """A desk with both pieces loose, the first one's corner, and the second's pose on it."""
    desk = desk_with(tuple(Page(SIDE, SIDE, (Placement(piece, 384, 384, 0),), ()) for piece in (0, 1)))
    return desk, desk.pages[0][1].topLeft(), Pose(SIDE - LIP, 0, 0)


def over_the_desk(desk, draw):
    def paint(painter, view):
        desk.paint(painter, QRectF(desk.pages[0][1]))
        painter.resetTransform()
        draw(painter, view)

    return paint


def test_a_candidate_that_is_shown_in_its_place(pile, apart):
    desk, corner, pose = apart
    gallery = SimpleNamespace(
        bench=SimpleNamespace(engine=SimpleNamespace(pile=pile)),
        site=Site(Edge(0, Side.RIGHT), 0j),
        tile=Tile(Offer(Edge(1, Side.LEFT), pose, 1), Preview({1: pose}, frozenset(), frozenset({0}))),
    )
    colours = seen(over_the_desk(desk, OfferMarks(gallery, desk)._draw_preview), 0.5, corner)
    assert_as_exported(pile, colours, slack=30)  # a pale wash marks it


def test_a_dragged_piece_that_has_snapped(pile, apart):
    desk, corner, pose = apart
    drag = Drag.__new__(Drag)
    vars(drag).update(_desk=desk, _pieces=frozenset({1}), _scale=1, _degrees=0, _point=corner, start=corner, apart=None)
    vars(drag).update(caption="", _intent=None, _cut=CUTS[TORN], snap=SnapTarget(0, 1, frozenset(), pose))
    assert_as_exported(pile, seen(over_the_desk(desk, drag.paint), 0.5, corner))
