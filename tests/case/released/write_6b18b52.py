"""Wrote the cases that are named *-6b18b52, and recorded what they export. They are never written again.

It runs only on the code of that commit, with that checkout's core, resources and root folders on PYTHONPATH:

    python write_6b18b52.py strips grid duplex staggered torn two-faced mixed
"""

import json
import lzma
import sys
import tempfile
import zlib
from contextlib import chdir, closing
from pathlib import Path

import describe
import numpy as np
from PIL import Image

import reseam
from reseam import edits
from reseam.case import codec
from reseam.case.case import Case
from reseam.case.case_numbers import Numbers
from reseam.export.documents import export_case
from reseam.model.desk_plan import DeskPlan, both_faces
from reseam.model.piece import label
from reseam.review.reviews import Review, inked_pieces
from reseam.search.engine import Method
from tests.jobs import write_grid
from tests.two_faces import write_two_faced
from training.simulate.job import write_job
from training.simulate.pages import prose_page
from training.simulate.pieces import staggered, torn, write_scraps

HERE = Path(__file__).absolute().parent
FILE = Path("job.reseam")
# Each case's seed and its last act. A search or an export records the poses. Otherwise they are worked out on opening.
CASES = {
    "strips": (0, "edit"),
    "grid": (8, "search"),
    "duplex": (2, "export"),
    "staggered": (3, "search"),
    "torn": (4, "undo"),
    "two-faced": (1, "edit"),
    "mixed": (3, "export"),
}


def page(rng, dpi, size_mm):
    return prose_page(rng, dpi, size_mm) // 64 * 85  # four greys keep the files small


def write_blank(file, width, height, dpi=100):
    """A piece that the import puts aside."""
    Image.new("L", (width, height), 255).save(file, dpi=(dpi, dpi))


def write_strips(folder, rng):
    write_job(folder, [page(rng, 100, (70, 70)), page(rng, 100, (21, 70))], 100, rng, per_sheet=7, quality=50)
    write_blank(folder / "blank.png", 28, 276)


def write_grids(folder, rng, duplex):
    for name, size_mm, rows, cols in (("large", (80, 60), 3, 4), ("small", (40, 20), 1, 2)):
        pages = [page(rng, 100, size_mm)[: 78 * rows, : 78 * cols] for _ in range(2 if duplex else 1)]
        write_grid(folder / name, pages, rows, cols, rng, turned=0.3, duplex=duplex, dpi=100)
        for file in (folder / name).iterdir():
            file.rename(folder / f"{name}-{file.name}")
        (folder / name).rmdir()
    for face in "ab" if duplex else [""]:
        write_blank(folder / f"blank{face}.png", 78, 78)


def write_staggered(folder, rng, *sizes_mm):
    write_scraps(folder, [staggered(page(rng, 200, size_mm), 200, rng) for size_mm in sizes_mm], 200, rng)


def write_torn(folder, rng, *sizes_and_tears):
    write_scraps(folder, [torn(page(rng, 100, size), 100, rng, tears) for size, tears in sizes_and_tears], 100, rng)


def solve(name, rng):
    """Makes the case. It has a page to edit and a smaller one to finish."""

    def add(folder, cut, duplex=False):
        reseam.solve(folder, case=FILE, examiner="First examiner", cut=cut, duplex=duplex)

    scans = Path("scans")
    if name in ("strips", "mixed"):
        write_strips(scans, rng)
        add(scans, "strips")
    if name in ("grid", "duplex"):
        write_grids(scans, rng, duplex=name == "duplex")
        add(scans, "crosscut", duplex=name == "duplex")
    if name == "staggered":
        write_staggered(scans, rng, (31, 50), (14, 36))
        write_blank(scans / "blank.png", 36, 150, dpi=200)
        add(scans, "staggered")
    if name == "torn":
        write_torn(scans, rng, ((50, 60), 3), ((24, 30), 1))
        write_blank(scans / "blank.png", 60, 60)
        add(scans, "torn")
    if name == "two-faced":
        for folder, size_mm, tears in (("large", (60, 70), 3), ("small", (30, 36), 1)):
            seed = int(rng.integers(99))
            write_two_faced(scans / folder, "torn", size_mm, 100, seed, tears=tears, size_mm=(110, 130))
        add(scans, "torn", duplex=True)
    if name == "mixed":
        write_staggered(Path("staggered"), rng, (31, 50))
        add("staggered", "staggered")
        write_torn(Path("torn"), rng, ((50, 60), 3))
        add("torn", "torn")


class Analyst:
    """Makes every kind of rule. Each that parts two pieces does so at a sure join, which a search would like back."""

    def __init__(self, case):
        self.case, self.engine = case, case.engine

    def do(self, name, edit, *arguments):
        self.case.edit(name, edit(self.engine, self.case.state, *arguments))

    def pages(self):
        return sorted(self.engine.arrange(self.case.state).pages, key=lambda page: -len(page.placements))

    def named(self):
        return {piece for rule in self.case.state.constraints.rules for piece in rule.pieces}

    def surest_join(self, members):
        """Between pieces that no rule names yet, if there is one."""
        named = self.named()
        joins = [join for page in self.pages() for join in page.joins if join.a in members and not join.locked]
        return max(joins, key=lambda join: (-len({join.a, join.b} & named), join.confidence))

    def asked_about(self, join):
        state = self.case.state
        review = Review(self.engine, state, self.engine.arrange(state), inked_pieces(self.engine.pile))
        return review, next(q for q in review.questions() if {edge.piece for edge in q.subject} == {join.a, join.b})

    def search(self):
        self.case.record_run(self.engine.search(self.case.state, seed=1), 1, Method())

    def nudge(self, piece):
        self.case.edit("Nudge", edits.nudge(self.case.state, {piece}, 0.5, -0.8))

    def rule_on(self, members):
        case, locked = self.case, self.surest_join(members)
        self.do("Lock", edits.lock, [locked.seam])
        self.nudge(locked.b)
        self.do("Fix Orientation", edits.fix_orientation, {locked.a})
        case.note(locked.a, "A stain\non two lines")
        self.do("Forbid", edits.forbid, [self.surest_join(members).seam])
        review, question = self.asked_about(self.surest_join(members))
        case.edit("Reject", review.reject(case.state, question, []))
        review, question = self.asked_about(self.surest_join(members))
        case.edit("Page Edge", review.page_edge(case.state, question))

    def spare_piece(self):
        constraints = self.case.state.constraints
        alone = [p.piece for page in self.pages() for p in page.placements if len(constraints.group_of(p.piece)) == 1]
        return max(alone, key=lambda piece: piece not in self.named())

    def park(self, piece):
        case = self.case
        places = np.arange(len(self.engine.pile.pieces), dtype=np.complex64) * (90 + 10j)
        faces = both_faces([piece], case.state)
        desks = DeskPlan(places), DeskPlan(places, pinned=faces, parked=faces)
        case.edit("Take Out", edits.take_out(self.engine, case.state, {piece}), desks)

    def work(self, ending):
        case, pile = self.case, self.engine.pile
        case.set_numbers(Numbers("2026/17", "AB/3"))
        case.note(None, "Bin 3, emptied on Monday – «mixed»")
        small = [page for page in self.pages() if page.joins][-1]
        self.do("Finish Page", edits.finish, {small.placements[0].piece})
        for members in pile.by_kind.values():
            self.rule_on(frozenset(members))
        self.search()
        export_case(case, Path("export"))

        before = len(case.state.constraints.rules)
        self.do("Lock on Trust", edits.lock_on_trust, 0)
        self.do("Lift", edits.lift, case.state.constraints.rules[before + 1 :])
        self.do("Set Aside", edits.set_aside, {self.spare_piece()})
        case.undo()
        case.redo()
        if pile.aside:
            self.do("Fetch", edits.fetch, {fetched := min(pile.aside)})
            case.note(fetched, f"{label(fetched)} may be a margin")
            self.do("Turn", edits.turn, {fetched})
        self.park(self.spare_piece())
        if ending == "edit":
            self.nudge(self.pages()[0].placements[-1].piece)
        self.do("Set Aside", edits.set_aside, {self.spare_piece()})
        case.undo()
        if ending == "search":
            self.search()
        elif ending == "export":
            export_case(case, Path("export"))


def record(case):
    facts = {"opencv": describe.opencv_hash(), "contents": describe.contents(case)}
    # As the case file has them, free of the classes that later versions rename.
    facts["rules"] = json.loads(zlib.decompress(codec.pack_state(case.state)))["rules"]
    facts["parked"] = sorted(case.desk.parked)
    facts["states"] = {f"{n} {step}": describe.exported(case) for n, step in enumerate(describe.history(case))}
    return json.dumps(facts, indent=1).encode()


def write(name):
    seed, ending = CASES[name]
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        solve(name, np.random.default_rng(seed))
        with closing(Case.open(FILE, "Second examiner")) as case:
            analyst = Analyst(case)
            print(name, [len(page.placements) for page in analyst.pages()])
            analyst.work(ending)
            print(*case.state.constraints.rules, sep="; ")
        (HERE / f"{name}-6b18b52.reseam.xz").write_bytes(lzma.compress(FILE.read_bytes()))
        with closing(Case.open(FILE)) as case:
            (HERE / f"{name}-6b18b52.json.xz").write_bytes(lzma.compress(record(case)))


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        write(argument)
