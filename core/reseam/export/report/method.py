"""How the pages were made, and how often that goes wrong."""

from collections.abc import Iterator

from reportlab.platypus import Flowable, Spacer

from reseam.export.paragraphs import HEADING, paragraph, section
from reseam.export.report.scope import Scope, without_folders
from reseam.model.arrangement import EVEN, SURE
from reseam.model.cuts import CUTS
from reseam.model.error_rates import ErrorRate
from reseam.model.piece import Pile
from reseam.model.rectification import Rectification
from reseam.search.weak_joins import weakly_held
from reseam.text.reader import Reader, engine_name

DRAWING = (
    "Each piece was lifted from its scan, straightened and placed without blending. Along a rim, the backing's tint "
    "was taken out. Pale blue-grey marks where there is no paper; nothing was filled in. Where pieces overlap, as "
    "under the lip of a tear, the darker of their pixels shows, unmixed, so that bare paper hides no stroke. The "
    "window in which joins are examined and confirmed draws overlaps by the same rule."
)
JOINS = (
    "A proposed join is the engine's. A confirmed join is one that an examiner locked, or agreed to in the review. "
    "A join accepted with the page was locked with all others when an examiner marked its page as finished, and was "
    "not inspected by itself. A join placed by the examiner was made by moving a piece there, and one locked on trust "
    "was locked unseen. None of these three is confirmed. Beside every status stands the engine's own confidence: an "
    "estimate, calibrated on other documents, of how often such a join is true."
)
LEAST = f"No page is held together by a join that the engine rates below {EVEN:.0%}, unless an examiner made it."
RECTIFIED = (
    "Each picture below was first mapped onto a view from straight above. The four corners of that view are those of "
    "its backing sheet or, where the import says so, were worked out from the joins between its pieces. That takes out "
    "perspective. Each pixel of that view is the nearest pixel of the picture; none was blended or brightened."
)
READING = (
    "The text files and the searchable PDF's text, where they are listed below, are machine-read by {} (language: {}). "
    "They may be wrong or incomplete, and little handwriting is read. The program read a copy of each page with "
    "its seams closed, which is not exported. Only the pictures of the pages are evidence."
)
RATES = (
    "Found is the share of the true joins that the engine made, and Wrong the share of its joins that were false. "
    f"A sure join has a confidence of {SURE:.0%} or more."
)
SOURCE = (
    "Reseam's developers measured these on test sets whose answers are known, with no help from an examiner. "
    "They are published with their method in docs/figures.md of Reseam's source, and docs/model.md credits the sets. "
    "The models were trained on none of these pages, but the cross-cut, torn and photo sets were used in design. "
    "One page alone comes from a real cross-cut shredder. With pieces missing, such pages fare much worse. "
    "They are not rates for this case: other paper, print, damage and scans may fare worse."
)
ONE_KIND = "Each set holds pieces of one kind, so the rates leave out any mistake in telling this pile's kinds apart."


def method(scope: Scope, reader: Reader | None) -> Iterator[Flowable]:
    yield from (paragraph("Method", HEADING), paragraph(DRAWING), paragraph(JOINS), paragraph(_weakest_joins(scope)))
    pieces = (scope.pile.pieces[piece] for piece in sorted(scope.pieces))
    if views := {piece.scan_name: piece.rectification for piece in pieces if piece.rectification}:
        yield paragraph(RECTIFIED)
        columns = {"File": 2, "Corners on it, clockwise": 4, "View in pixels": 1.5}
        rows = ((without_folders(name), _corners(view), "{} × {}".format(*view.size)) for name, view in views.items())
        yield from section("Rectified pictures", columns, rows)
    if reader:
        yield paragraph("Machine-read text", HEADING)
        yield paragraph(READING.format(engine_name(), reader.language.name))


def error_rates(pile: Pile) -> list[Flowable]:
    """A table for each cut that the pile has."""
    columns = {"Test set": 2.3, "What it is": 6.0, "Pages": 1.0, "Found": 1.1, "Wrong": 1.1, "Sure joins true": 2.0}
    tables = []
    for cut in dict.fromkeys(kind.cut for kind in pile.by_kind):
        rows = map(_rate_row, CUTS[cut].error_rates)
        tables += section(f"Measured error rates for this kind of cut ({cut})", columns, rows)
    remarks = [RATES, SOURCE, ONE_KIND] if len(pile.by_kind) > 1 else [RATES, SOURCE]
    return [*tables, Spacer(0, 5), paragraph(" ".join(remarks))]


def _rate_row(rate: ErrorRate) -> tuple[object, ...]:
    shares = f"{rate.found:.1f}%", f"{rate.wrong:.1f}%"
    return rate.test_set, rate.description, rate.pages, *shares, f"{rate.sure_true} of {rate.sure}"


def _weakest_joins(scope: Scope) -> str:
    """The rule is checked and not just stated, since a case keeps the pages that an earlier release recorded."""
    weak = [str(number) for number, page in scope.pages.items() if weakly_held([page], scope.case.state.constraints)]
    if not weak:
        return LEAST
    return (
        f"These pages are held together by proposed joins that the engine rates below {EVEN:.0%}, which are likelier "
        f"false than true: {', '.join(weak)}. No other is, unless an examiner made the join."
    )


def _corners(view: Rectification) -> str:
    return "; ".join(f"{x:.0f}, {y:.0f}" for x, y in zip(view.corners[::2], view.corners[1::2], strict=True))
