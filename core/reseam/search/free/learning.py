"""Learns a shredder's stagger once more, from the joins that a first growth has borne out by loops."""

from dataclasses import replace

import numpy as np

from reseam.model.progress import Progress
from reseam.seams.free.staggered import stagger_table
from reseam.search.free.doubts import cuts
from reseam.search.free.engine import FreeEngine
from reseam.search.free.vns import FAIR

FIRM = 6.0  # margin
FEWEST_JOINS = 15


def with_stagger_learned(engine: FreeEngine, progress: Progress) -> FreeEngine:
    fits, assembly = engine.fits, engine.assembly(engine.unsorted())
    for _ in assembly.grow(FAIR):
        progress("Learning the stagger", 0, 0)
    met, table = assembly.contacts, assembly.table
    whole = (fits.short_by[met["a"]] == 0) & (fits.short_by[met["b"]] == 0)
    met = met[(cuts(assembly, ()).by_contact(len(met)) > FIRM) & whole & (np.abs(met["normal"].real) > 0.9)]
    if len(met) < FEWEST_JOINS or len(fits.stagger) == 1:
        return engine
    downs = ((table.place[met["b"]] - table.place[met["a"]]) / table.turn[met["a"]] / met["normal"]).imag
    return FreeEngine(
        engine.pile, replace(fits, stagger=stagger_table(downs, np.ones(len(met)), len(fits.stagger) // 3))
    )
