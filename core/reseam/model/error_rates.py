"""How often the engine was wrong on test pages whose answer is known. The table of cuts names each cut's rows."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ErrorRate:
    test_set: str
    description: str
    pages: int
    found: float  # percent of the true joins that the layout has
    wrong: float  # percent of the layout's joins that are not true
    sure_true: int
    sure: int  # joins with a confidence of 0.99 or more


# As in docs/figures.md, for the report to quote. List the weak sets beside the strong.
STRIP_RATES = (
    ErrorRate("sheets", "Strips from a real shredder on coloured sheets, mixed", 9, 99.0, 0.0, 199, 199),
    ErrorRate("strips-marques", "Strips from another real shredder, a file each, mixed", 3, 100, 0.0, 63, 63),
    ErrorRate("strips-turned", "Real strips on black, half of them upside down, mixed", 2, 100, 0.0, 45, 45),
    ErrorRate("photos", "Real strips, warped and lit as a phone would see them", 1, 100, 0.0, 21, 21),
)
GRID_RATES = (
    ErrorRate("crosscut-real", "Real strips cut digitally into rows, mixed", 2, 100, 0.0, 307, 307),
    ErrorRate("crosscut-grid", "Scanned pages cut digitally, 9 × 9 to 15 × 15, singly", 4, 88.4, 0.5, 322, 322),
    ErrorRate("crosscut-contest", "A page cut digitally, 11 × 19", 1, 100, 0.0, 341, 341),
)
STAGGERED_RATES = (
    ErrorRate("crosscut-staggered", "Real strips cut digitally at varying heights, singly", 2, 100, 0.0, 494, 494),
    ErrorRate("confetti", "Scanned pages cut to 4 × 40 mm in simulation, mixed", 10, 97.6, 0.2, 4410, 4410),
    ErrorRate("confetti-two-faced", "The like, with both faces of each piece, singly", 2, 95.1, 0.3, 1258, 1258),
    ErrorRate("darpa-1", "A whole handwritten page from a real cross-cut shredder", 1, 93.3, 0.0, 159, 159),
    ErrorRate("darpa-1", "The same with a third of its pieces missing, in five draws", 1, 21.5, 5.6, 7, 7),
)
TORN_RATES = (
    ErrorRate("torn", "Scanned pages torn into 16 in simulation, mixed", 4, 100, 0.0, 134, 134),
    ErrorRate("torn-lipped", "The like in 32, with white lips along the tears, singly", 3, 100, 0.0, 184, 184),
    ErrorRate("scissors", "Scanned pages cut straight into 16 in simulation, singly", 2, 100, 0.0, 47, 47),
    ErrorRate("table-photos", "Pages in 16 curled pieces, in simulated photos, singly", 2, 100, 0.0, 56, 56),
)
