"""What the packing solvers can be tuned by: mostly how long each goes on. Each solver is handed its own branch."""

from dataclasses import dataclass

from reseam.model.checked import Checked, Count, NotNegative, Positive, Share, Whole


@dataclass(frozen=True)
class AnnealingParams(Checked):
    """The cooling schedule of a blanket's annealing."""

    moves: Whole = 200_000  # in all
    stages: Count = 40  # temperatures, in a geometric series
    first_temperature: Positive = 1 / 8  # as a share of the mask's cells for each rectangle
    cooling: Positive = 200  # the first temperature over the last


@dataclass(frozen=True)
class BlanketParams(Checked):
    """The budgets for covering a page's missing paper with rectangles."""

    exact_side: Count = 16  # cells along a side of the coarser raster that branch-and-price solves
    exact_solves: Whole = 25  # its linear programmes, at most
    annealing: AnnealingParams = AnnealingParams()


@dataclass(frozen=True)
class StripParams(Checked):
    """How the length of a strip changes between attempts to nest items in it, in shares of that length."""

    shrink: Share = 0.02  # after a success
    first_shrink: Share = 0.06  # the same until the first failure, since bounding boxes leave much room
    extend: NotNegative = 0.005  # after a failure
    patience: Count = 200  # descents in a row without less overlap, after which an attempt has failed


@dataclass(frozen=True)
class SheetParams(Checked):
    """How hard nesting tries to fill a sheet."""

    candidates: Whole = 60  # items from later sheets that are considered for it
    failures: Count = 4  # items that could not be added, after which it is full
    patience: Count = 100  # descents in a row without less overlap, after which an item has failed


@dataclass(frozen=True)
class TrayParams(Checked):
    """The budgets for laying out the window's tray."""

    rectangle_moves: Whole = 5000  # of the local search, where items are packed by their bounding boxes
    failures: Count = 12  # in a row to find a shorter tray, after which the nesting ends
    strip: StripParams = StripParams()


@dataclass(frozen=True)
class PackingParams(Checked):
    blanket: BlanketParams = BlanketParams()
    rectangle_moves: Whole = 20_000  # of the local search that packs rectangles onto sheets
    sheets: SheetParams = SheetParams()
    tray: TrayParams = TrayParams()


DEFAULT_PACKING = PackingParams()  # for default arguments
