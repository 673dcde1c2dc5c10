"""What the analyst may change in the import preview. Points are in the sheet's own pixels."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from reseam.scans.segment.regions import Region, components, in_order, union

Point = tuple[float, float]
LEAST_PART = 0.01  # of a region's area; a split leaves anything smaller out
STROKE_WIDTH = 2  # pixels of the shrunk sheet


def _at(point: Point) -> str:
    return f"{point[0]:.0f}, {point[1]:.0f}"


@dataclass(frozen=True)
class Background:
    """Takes this colour for the backing's."""

    colour: tuple[int, int, int]

    def __str__(self) -> str:
        return "took #{:02x}{:02x}{:02x} for the background".format(*self.colour)

    def applied(self, regions: list[Region]) -> list[Region]:
        return regions


@dataclass(frozen=True, eq=False)
class Example:
    """Shows what paper or backing looks like: by a stroke on this sheet or another, or by a picture of the backing."""

    of_paper: bool
    colours: np.ndarray  # RGB, a row each
    path: tuple[Point, ...] = ()  # of a stroke on this sheet
    origin: str = ""  # otherwise, the name of the picture or of the other sheet
    borrowed: bool = False  # from another sheet, whose backing need not be this one's

    def __str__(self) -> str:
        what = "paper" if self.of_paper else "backing"
        if self.path:
            return f"marked {what} from {_at(self.path[0])} to {_at(self.path[-1])}"
        if self.borrowed:
            return f"given the {what} marked on {self.origin} as an example"
        return f"took {self.origin} for the empty backing"

    def lent_by(self, sheet: str) -> "Example":
        """For the other sheets."""
        return replace(self, path=(), origin=sheet, borrowed=True)

    def under_stroke(self, shape: tuple[int, ...], sheet_shape: tuple[int, ...]) -> np.ndarray:
        """Which pixels it covers, once the sheet is shrunk to `shape`."""
        mask = np.zeros(shape[:2], np.uint8)
        if self.path:
            points = np.array([self.path[0], *self.path]) * np.divide(shape[1::-1], sheet_shape[1::-1])
            cv2.polylines(mask, [points.astype(np.int32)], False, (1,), STROKE_WIDTH)
        return mask > 0

    def applied(self, regions: list[Region]) -> list[Region]:
        return regions


@dataclass(frozen=True)
class Split:
    """Cuts the pieces that this path runs through."""

    path: tuple[Point, ...]

    def __str__(self) -> str:
        return f"split from {_at(self.path[0])} to {_at(self.path[-1])}"

    def applied(self, regions: list[Region]) -> list[Region]:
        return in_order([part for region in regions for part in self._parts(region)])

    def _parts(self, region: Region) -> list[Region]:
        """The region's parts, or the region unchanged if the path does not part it."""
        path = np.rint(np.array(self.path) - (region.x, region.y)).astype(np.int32)
        cut = cv2.polylines(region.filled.copy(), [path], False, (0,))
        parts = components(cut, LEAST_PART * region.area, region.x, region.y)
        return parts if len(parts) > len(components(region.filled, LEAST_PART * region.area)) else [region]


@dataclass(frozen=True)
class Merge:
    """Makes one piece of those at these points."""

    points: tuple[Point, ...]

    def __str__(self) -> str:
        return f"merged the pieces at {' and '.join(map(_at, self.points))}"

    def applied(self, regions: list[Region]) -> list[Region]:
        chosen = [region for region in regions if any(region in _lying_at(regions, point) for point in self.points)]
        return in_order([r for r in regions if r not in chosen] + [union(chosen)]) if chosen else regions


@dataclass(frozen=True)
class Drop:
    """Leaves out what lies at this point."""

    point: Point

    def __str__(self) -> str:
        return f"dropped what lies at {_at(self.point)}"

    def applied(self, regions: list[Region]) -> list[Region]:
        dropped = _lying_at(regions, self.point)
        return [region for region in regions if region not in dropped]


def _lying_at(regions: list[Region], point: Point) -> list[Region]:
    """A piece's middle may fall between its parts, where it was merged or dark print crosses it."""
    around = (r for r in regions if cv2.pointPolygonTest(cv2.convexHull(r.contour), point, False) >= 0)
    return [r for r in regions if r.holds(point)] or sorted(around, key=lambda region: region.area)[:1]


Correction = Background | Example | Split | Merge | Drop
