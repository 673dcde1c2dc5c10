"""Makes one pile from the sheets, with each kind of piece at one resolution."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress, count
from os import PathLike
from pathlib import Path, PurePosixPath

from reseam.model.cuts import CUTS
from reseam.model.errors import InputError
from reseam.model.faces import faces_of, other_face
from reseam.model.piece import Notice, Piece, PieceKind, Pile, ScanFile
from reseam.model.progress import Progress, silent
from reseam.scans.faces.pairing import pair_faces
from reseam.scans.faint_marks import is_bare_paper
from reseam.scans.kinds.aside import judged_anew
from reseam.scans.kinds.classify import Kind, kinds_in, members_by_kind
from reseam.scans.kinds.cut import stood_alike
from reseam.scans.kinds.cut_options import asks_for_strips
from reseam.scans.kinds.names import mixed_pile_notices
from reseam.scans.pile_limits import PieceCounter
from reseam.scans.rescans import rescans
from reseam.scans.scale.resolution import at_one_resolution, estimated_dpis
from reseam.scans.sheet import Sheet
from reseam.scans.survey import Survey, listed, survey, survey_files


@dataclass(frozen=True)
class _Faces:
    """A pile's old and new pieces in their final order, each still at its own resolution."""

    pieces: list[Piece]
    dpis: list[float]
    origins: list[int]  # each one's index among the old pieces followed by the survey's
    kinds: list[Kind]
    notices: list[Notice]


def read_pile(
    inputs: Sequence[Path],
    progress: Progress = silent,
    *,
    cut: str = "auto",
    duplex: bool = False,
    dpi: float | None = None,
    background: str | PathLike[str] | None = None,
) -> Pile:
    """Reads the scans in folders and files into a pile. A `cut`, `dpi` or `background` holds for all of them."""
    return pile_of(survey(inputs, progress, cut, dpi, limited=True, background=background), progress, duplex)


def pile_of(found: Survey, progress: Progress = silent, duplex: bool = False) -> Pile:
    """The pile of a survey. Raises InputError, with the survey's notices, if its cut cannot be told."""
    if not found.cut:
        named = ", ".join(map(str, found.inputs))
        raise InputError(f"{named}: {found.trouble}", *found.notices)
    empty = Pile((), dpi=0, dpi_estimated=True, aside={}, cut=found.cut, duplex=duplex)
    return extended(empty, found, progress, all_fit=asks_for_strips(found.asked))


def survey_more(
    pile: Pile,
    known: Mapping[str, str],
    inputs: Sequence[Path],
    case: Path,
    progress: Progress = silent,
    dpi: float | None = None,
    cut: str = "auto",
    background: str | PathLike[str] | None = None,
) -> Survey:
    """Surveys further scans for a pile, whose own have the SHA-256 that `known` has by source.

    New pieces are of a kind of the pile if they fit it. A `cut` that is named holds for all of them.
    """
    # Opening the case's own file, should it lie among the scans, would drop the lock on it.
    files = listed(inputs, without=case)
    # One prefix for all, so that the two faces of a piece keep names that pair.
    prefixes = (f"batch-{number}/" if number > 1 else "" for number in count(1))
    prefix = next(prefix for prefix in prefixes if not any(prefix + name in known for name in files))
    empty = Survey(inputs, (), cut, dpi=dpi, earlier=pile)
    counter = PieceCounter(cut, pile, known)
    found = survey_files(empty, {prefix + name: path for name, path in files.items()}, progress, counter, background)
    earlier: dict[str, list[str]] = {}
    for source, digest in known.items():
        earlier.setdefault(digest, []).append(source)

    def if_new(sheet: Sheet) -> Sheet:
        if not ((same := earlier.get(sheet.sha256)) and sheet.pieces):
            return sheet
        # Two blank pieces cut digitally may well be alike to the byte.
        namesakes = [source for source in same if PurePosixPath(source).name == PurePosixPath(sheet.source).name]
        if not namesakes and sheet.cropped and is_bare_paper(sheet.pieces[0], pile.dpi):
            return sheet
        named = replace(sheet, source=sheet.source.removeprefix(prefix))
        return named.skipped(f"already in the case as {(namesakes or same)[0]}")

    sheets = tuple(map(if_new, found.sheets))
    return found if sheets == found.sheets else replace(found, sheets=sheets).cut_as(cut, progress)


def extended(pile: Pile, found: Survey, progress: Progress = silent, all_fit: bool = False) -> Pile:
    """The pile with the survey's pieces after its own, which keep their numbers.

    With `all_fit`, no piece goes aside for a size that the cut cannot have made.
    """
    notices = (*pile.notices, *found.notices)
    files = tuple({s.source: ScanFile(s.source, s.path, s.sha256) for s in found.sheets if s.pieces}.values())
    if not files:
        return replace(pile, notices=notices, files=())
    if not found.kinds:
        raise InputError(f"{', '.join(map(str, found.inputs))}: {found.trouble}")
    old = len(pile.pieces)
    faces = _ordered_faces(pile, found)
    agreed = _kinds_of_pairs(pile, found, faces)
    if agreed != found.kinds:
        found = found.with_kinds(agreed, progress)
        faces = _ordered_faces(pile, found)
    grown = _with_kinds(pile, faces.pieces, faces.dpis, faces.kinds)
    by_origin = {old + number: reason for number, reason in found.aside.items()}
    unfit = {number: by_origin[origin] for number, origin in enumerate(faces.origins) if origin in by_origin}
    twice = rescans(grown, [number for number, origin in enumerate(faces.origins) if origin >= old], progress)
    aside, odd = _aside(pile, grown, unfit | twice.aside, all_fit, progress)
    notices += (*faces.notices, *twice.notices, *_scans_taken_whole(grown.pieces, odd, aside))
    estimated = _stays_estimated(pile, found)
    if not estimated:
        notices += tuple(_estimated_kinds(found, grown, kinds_in(pile)))
    notices += tuple(mixed_pile_notices(grown, set(kinds_in(pile))))
    return replace(
        grown,
        dpi_estimated=estimated,
        aside=aside,
        notices=notices,
        files=files,
        corrections=_described_corrections(found),
        stacked=found.stacked,
    )


def _stays_estimated(pile: Pile, found: Survey) -> bool:
    """Whether the pile's resolution is an estimate once these scans are added."""
    vouched = any(sheet.pieces and not sheet.dpi_estimated for sheet in found.sheets)
    if not pile.pieces:
        return not vouched
    # An estimate that poses rest on is never replaced.
    return pile.dpi_estimated and (not vouched or _keeps_estimate(pile, found))


def _described_corrections(found: Survey) -> tuple[str, ...]:
    corrections = [f"{sheet.name}: {fix}" for sheet in found.sheets for fix in sheet.corrections]
    if found.dpi:
        stated = sorted({sheet.stated_dpi for sheet in found.sheets if sheet.pieces and sheet.stated_dpi})
        listing = ", ".join(f"{each:g}" for each in stated) or "none"
        corrections.insert(0, f"all scans: set to {found.dpi:g} dpi (stated: {listing})")
    return tuple(corrections)


def _with_kinds(pile: Pile, pieces: Sequence[Piece], dpis: Sequence[float], kinds: Sequence[Kind]) -> Pile:
    """The pile with these pieces, given with the dpi and kind of each. Each kind comes to its finest resolution."""
    pieces, final = list(pieces), {}
    for kind, members in members_by_kind(kinds).items():
        alike, dpi = at_one_resolution([pieces[n] for n in members], [dpis[n] for n in members], kind.cut)
        final[kind] = PieceKind(kind.cut, dpi, kind.shredder)
        for number, piece in zip(members, alike, strict=True):
            pieces[number] = piece
    commonest = final[Counter(kinds).most_common(1)[0][0]]
    by_piece = tuple(final[kind] for kind in kinds) if len(final) > 1 else ()
    return replace(pile, pieces=tuple(pieces), dpi=commonest.dpi, cut=commonest.cut, kinds=by_piece)


def _ordered_faces(pile: Pile, found: Survey) -> _Faces:
    """Stands the pieces of each kind alike, estimates the resolutions that are missing, and pairs the faces."""
    old = len(pile.pieces)
    pieces = [*pile.pieces, *found.pieces]
    kinds = [*kinds_in(pile), *found.kinds]
    given = [pile.kind_of(n).dpi for n in range(old)] + found.dpis
    dpis = [0.0] * len(pieces)
    by_sheet: dict[str, float] = {}  # the kinds that share a sheet share its estimate
    by_kind = members_by_kind(kinds)
    for kind in sorted(by_kind, key=lambda kind: _estimate_rank(kind.cut)):
        members = by_kind[kind]
        settled = sum(number < old for number in by_kind[kind])
        alike = stood_alike([pieces[n] for n in members], kind.cut, settled)
        own = _trusted([given[n] or by_sheet.get(pieces[n].scan_name) for n in members], settled, kind, pile, found)
        for number, piece, dpi in zip(members, alike, estimated_dpis(alike, own, kind.cut), strict=True):
            pieces[number], dpis[number] = piece, dpi
            by_sheet.setdefault(piece.scan_name, dpi)
    if not pile.duplex:
        return _Faces(pieces, dpis, list(range(len(pieces))), kinds, [])
    faces, origins, notices = pair_faces(pieces, dpis, old)
    # An old face has the lower index, so a piece keeps its kind when its other face is added.
    shared = [kinds[min(origins[number], origins[other_face(number)])] for number in range(len(faces))]
    return _Faces(faces, [dpis[origin] for origin in origins], origins, shared, notices)


def _estimate_rank(cut: str) -> tuple[bool, bool, bool]:
    """Sorts first the cuts whose pieces tell an unknown resolution best."""
    return not CUTS[cut].single_row, not CUTS[cut].in_cells, CUTS[cut].by_hand


def _kinds_of_pairs(pile: Pile, found: Survey, faces: _Faces) -> tuple[Kind, ...]:
    """The survey's kinds, with each face given the kind that it shares with its other face."""
    shared = dict(zip(faces.origins, faces.kinds, strict=True))
    return tuple(shared.get(number, kind) for number, kind in enumerate(found.kinds, len(pile.pieces)))


def _trusted(dpis: list[float | None], settled: int, kind: Kind, pile: Pile, found: Survey) -> Sequence[float | None]:
    """Takes the dpis of one kind's pieces, the first `settled` old. Gives None for each that is to be estimated."""
    if not (pile.dpi_estimated and 0 < settled < len(dpis)):
        return dpis
    old = dpis[:settled]
    new = dpis[settled:]
    if not CUTS[kind.cut].in_cells:
        # Poses and locks are lengths, so the estimate must stand, and later scans are taken to be like the first.
        if found.dpi not in (None, old[0]):
            raise InputError(
                f"dpi {found.dpi:g} cannot be set: this case has an estimated {old[0]:g} dpi, and its poses depend "
                "on that; add the scans without a dpi, or start a new case with all of them"
            )
        return [*old, *[None] * len(new)]
    if kind in _vouched_kinds(found):
        return [*[None] * settled, *new]
    return [None if CUTS[kind.cut].single_row else old[0]] * len(dpis)


def _vouched_kinds(found: Survey) -> set[Kind]:
    """The kinds that have a piece on a sheet whose resolution the file or the analyst gives."""
    vouched = [not sheet.dpi_estimated for sheet in found.sheets for _ in sheet.pieces]
    return set(compress(found.kinds, vouched))


def _keeps_estimate(pile: Pile, found: Survey) -> bool:
    """Whether an old kind's estimated resolution stands, since poses rest on it or no new scan states one for it."""
    return any(not CUTS[kind.cut].in_cells or kind not in _vouched_kinds(found) for kind in set(kinds_in(pile)))


def _estimated_kinds(found: Survey, grown: Pile, old: Collection[Kind]) -> list[Notice]:
    """Names the first scan of each new kind that has only an estimated resolution, in a pile that has stated ones."""
    known = {*old, *_vouched_kinds(found)}
    return [
        Notice(
            grown.pieces[members[0]].scan_name,
            f"no scan of its kind ({kind.cut}) states a usable resolution, so an estimated {kind.dpi:g} dpi was used",
            skipped=False,
        )
        for kind, members in grown.by_kind.items()
        if Kind(kind.cut, kind.shredder) not in known
    ]


def _aside(
    pile: Pile, grown: Pile, unfit: Mapping[int, str], all_fit: bool, progress: Progress
) -> tuple[dict[int, str], list[int]]:
    """The pieces of the grown pile that are aside, with the reasons, and the new ones that are of an odd size."""

    def is_fresh(number: int) -> bool:
        """Whether it is new, or its missing face has now come."""
        if number >= len(pile.pieces):
            return True
        return any(grown.pieces[face].source != pile.pieces[face].source for face in faces_of(number, pile.duplex))

    fresh = [number for number in range(len(grown.pieces)) if is_fresh(number)]
    aside, odd = judged_anew(grown, fresh, progress, all_fit)
    aside |= {face: reason for n, reason in unfit.items() for face in faces_of(n, pile.duplex)}
    return dict(sorted(aside.items())), [number for number in odd if number not in unfit]


def _scans_taken_whole(pieces: Sequence[Piece], odd: Collection[int], aside: Collection[int]) -> list[Notice]:
    """Names each scan that has no piece in play, but one of an odd size that is larger than any in play."""
    in_play = [piece for number, piece in enumerate(pieces) if number not in aside]
    largest = max((p.width * p.height for p in in_play), default=0)
    scans_in_play = {p.scan_name for p in in_play}
    names = {pieces[n].scan_name for n in odd if pieces[n].width * pieces[n].height > largest} - scans_in_play
    cause = (
        "it gives no piece that can be placed, and what was found on it is set aside as too large; "
        "that may be the backing or several pieces, so check its outlines in the window's import preview"
    )
    return [Notice(name, cause, skipped=False) for name in sorted(names)]
