"""The joins as a table, numbered as on the report's seam maps."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from reseam.case.case import Case
from reseam.case.findings import NOTE
from reseam.case.second_opinions import DISAGREE, SecondOpinions
from reseam.export.csv_files import as_text, write_table
from reseam.model.arrangement import Join, Page, rounded_down
from reseam.model.edges import Side
from reseam.model.fits import Fit
from reseam.model.piece import Pile, label
from reseam.model.wording import objection, status

PIECE_COLUMNS = [f"{end}_{column}" for end in "ab" for column in ("label", "source", "x", "y", "note")]
COLUMNS = ("page", "join", "side", "status", "confidence", *PIECE_COLUMNS, "engine_confidence")
COLUMNS_OF_FINDINGS = ("a_bag", "b_bag", "between_bags", "note", "verdicts")


def scanned_joins(pile: Pile, page: Page) -> list[Join]:
    """The page's joins, without those of a face that was not scanned."""
    return [join for join in page.joins if pile.pieces[join.a].scanned and pile.pieces[join.b].scanned]


def side(page: Page, join: Join) -> str:
    """Where b lies from a: "right" or "below" on a page with rows and columns, and "touches" on any other."""
    if join.trace or not page.cells:
        return "touches"
    return "below" if min(join.seam).side >= Side.TOP else "right"


def verdicts_on(opinions: SecondOpinions, fit: Fit) -> str:
    """A disagreement is told even if its examiner has answered otherwise since."""
    said = []
    for verdict in opinions.to_tell_of(fit):
        said.append(f"{verdict.examiner}: {verdict.verdict}")
        if verdict.verdict == DISAGREE:
            said[-1] += ", resolved" if verdict.entry.number in opinions.resolutions else ", not resolved"
    return "; ".join(said)


def write_csv(case: Case, pages: Mapping[int, Page], file: Path) -> None:
    """Writes a row for each join of these pages, by number, with the notes on it and on its two pieces."""
    write_table(file, (*COLUMNS, *COLUMNS_OF_FINDINGS, "disputed"), _rows(case, pages))


def _rows(case: Case, pages: Mapping[int, Page]) -> Iterator[list[object]]:
    pile = case.engine.pile
    for page_number, page in pages.items():
        for number, join in enumerate(scanned_joins(pile, page), 1):
            row: list[object] = [page_number, number, side(page, join), status(join), join.stated_confidence]
            for piece in (join.a, join.b):
                scan = pile.pieces[piece]
                row += [label(piece), as_text(scan.scan_name), *scan.at_in_file, as_text(case.notes.get(piece, ""))]
            engine_confidence = "" if join.engine_confidence is None else rounded_down(join.engine_confidence)
            yield [*row, engine_confidence, *map(as_text, _findings(case, join)), objection(join)]


def _findings(case: Case, join: Join) -> list[str]:
    fit = Fit.of(case.state, join)
    notes = "\n".join(note.text for note in case.findings.on_join(fit, NOTE))
    bags = map(case.bags.name_of, (join.a, join.b))
    return [*bags, "yes" if join.between_bags else "", notes, verdicts_on(case.second_opinions, fit)]
