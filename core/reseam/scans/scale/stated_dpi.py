"""Checks the dpi that files state against their pieces and the other sheets.

Editors and cameras often leave a wrong one. It is overruled only if several measures agree against it.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from math import log2

import numpy as np

from reseam.model.piece import Pile
from reseam.scans.kinds.classify import sheet_groups
from reseam.scans.scale.measures import TYPICAL_LETTER_MM, Scale
from reseam.scans.scale.resolution import COMMON_DPI
from reseam.scans.sheet import Overruling, Sheet

ADVICE = "If that is wrong, set the dpi in the preview or with --dpi"

# How much evidence overrules a stated dpi, in doublings of a length.
LEAST_GAIN = 0.4  # by which the measures together must become more usual
LEAST_GAIN_WITHOUT_LETTERS = 1.0
SAME_PIECE_SIZE = 0.17  # within which two lengths count as equal
SAME_LETTER_SIZE = 0.35
SAME_SHEET_SIZE = 0.1
LEAST_DISAGREEMENT = 0.3  # a smaller one between sheets is let pass
LEAST_RESCALING = 0.7  # how much larger or smaller pieces must be to rule out another shredder and page size

FEWEST_TO_JUDGE_A_SHEET = 3  # pieces, for it to be judged apart from others that state the same
RULER_TOLERANCE = 0.02  # the share within which a dpi agrees with that of a ruler


@dataclass(frozen=True, eq=False)
class _Group:
    """Sheets that state one dpi, and show one kind of piece at one scale."""

    numbers: Sequence[int]
    dpi: float
    scale: Scale


def overrulings(sheets: Sequence[Sheet], earlier: Pile | None = None) -> dict[int, Overruling]:
    """The dpi to use in place of a false one, by the sheet's place. `earlier` is the pile that they are added to."""
    groups = list(_groups(sheets))
    estimates = {group: _against_own_pieces(group) for group in groups}
    credible = sorted((group for group in groups if not estimates[group]), key=_credibility, reverse=True)
    if earlier and not earlier.dpi_estimated:
        credible[:0] = [_Group((), kind.dpi, Scale(earlier.only(kind).pieces)) for kind in earlier.by_kind]
    found: dict[int, Overruling] = {}
    for group in groups:
        stated = f"it states {group.dpi:g} dpi"
        estimate = estimates[group]
        if credible and (dpi := _against_others(group, _reference(group, credible), bool(estimate))):
            cause = f"{stated}, but beside the other scans its pieces show {dpi:g} dpi, which was used. {ADVICE}"
        elif dpi := estimate:
            odd = [measure.described(group.dpi) for measure in group.scale.measures if measure.excess(group.dpi)]
            first_and_last = odd if len(odd) <= 2 else [odd[0], odd[-1]]
            cause = f"{stated}, which would make {' and '.join(first_and_last)}; "
            cause += f"an estimated {dpi:g} dpi was used instead. {ADVICE}"
        else:
            continue
        found |= dict.fromkeys(group.numbers, Overruling(dpi, cause, estimated=True))
    return found | _by_rulers(sheets)


def _by_rulers(sheets: Sequence[Sheet]) -> dict[int, Overruling]:
    """For the sheets on which a ruler shows another dpi than they state. It overrules all estimates."""
    found = {}
    for number, sheet in enumerate(sheets):
        dpi = sheet.finds.ruler_dpi
        if not dpi or (sheet.stated_dpi and abs(dpi / sheet.stated_dpi - 1) < RULER_TOLERANCE):
            continue
        common = float(COMMON_DPI[np.abs(COMMON_DPI - dpi).argmin()])
        dpi = common if abs(dpi / common - 1) < RULER_TOLERANCE else round(dpi)
        cause = f"a ruler on it shows {dpi:g} dpi, which was used. {ADVICE}"
        found[number] = Overruling(dpi, cause, estimated=True)
    return found


def _groups(sheets: Sequence[Sheet]) -> Iterator[_Group]:
    """Sheets are judged together where they can be, since one alone may hold nothing but crumbs or blank paper."""
    by_dpi: dict[float, list[int]] = {}
    for number, sheet in enumerate(sheets):
        if sheet.stated_dpi and sheet.correctable:
            by_dpi.setdefault(sheet.stated_dpi, []).append(number)
    for dpi, numbers in by_dpi.items():
        for alike in _by_main_kind({number: sheets[number] for number in numbers}):
            yield from _by_scale(alike, dpi)


def _by_main_kind(sheets: Mapping[int, Sheet]) -> list[dict[int, Sheet]]:
    """Sorts sheets by the kind that has most paper on each, and takes the pieces of other kinds off them."""
    groups = sheet_groups(list(sheets.values()), any_scale=True)
    if not groups.any():
        return [dict(sheets)]
    by_group: dict[int, dict[int, Sheet]] = {}
    ends = np.cumsum([len(sheet.pieces) for sheet in sheets.values()])
    for (number, sheet), own in zip(sheets.items(), np.split(groups, ends[:-1]), strict=True):
        areas = [piece.paper_width * piece.height for piece in sheet.pieces]
        main = int(np.bincount(own, areas).argmax() if areas else np.bincount(groups).argmax())
        finds = replace(sheet.finds, pieces=list(compress(sheet.pieces, own == main)))
        by_group.setdefault(main, {})[number] = replace(sheet, finds=finds)
    return list(by_group.values())


def _by_scale(sheets: Mapping[int, Sheet], dpi: float) -> Iterator[_Group]:
    """Sets apart the sheets of one kind whose pieces are far larger or smaller than the rest."""
    if not (whole := _scale_of(list(sheets.values()))):
        return
    by_step: dict[int, list[int]] = {}
    for number, sheet in sheets.items():
        judged_alone = whole.regular and len(sheet.pieces) >= FEWEST_TO_JUDGE_A_SHEET
        step = _step(Scale(sheet.pieces), whole) if judged_alone else None
        doublings = round(step) if step and abs(step) >= LEAST_RESCALING else 0
        by_step.setdefault(doublings, []).append(number)
    for alike in by_step.values():
        if scale := _scale_of([sheets[number] for number in alike]):
            yield _Group(alike, dpi, scale)


def _scale_of(sheets: Sequence[Sheet]) -> Scale | None:
    pieces = [piece for sheet in sheets if not sheet.finds.whole_page for piece in sheet.pieces]
    sizes = Counter((min(sheet.size), max(sheet.size)) for sheet in sheets if len(sheet.pieces) > 1)
    return Scale(pieces, sizes.most_common(1)[0][0] if sizes else None) if pieces else None


def _step(scale: Scale, other: Scale) -> float | None:
    """By how many doublings the pieces are larger than the other's, if they are so in width and length alike."""
    wider, longer = log2(scale.width / other.width), log2(scale.length / other.length)
    return longer if abs(wider - longer) < SAME_PIECE_SIZE else None


def _credibility(group: _Group) -> tuple[bool, bool, int]:
    usual = not any(measure.excess(group.dpi) for measure in group.scale.outlines)
    return usual, group.dpi in group.scale.page_dpis(), len(group.scale.pieces)


def _reference(group: _Group, credible: Sequence[_Group]) -> _Group:
    """The most credible group whose pieces have this one's proportions, or else the most credible of all."""
    better = credible[: credible.index(group)] if group in credible else credible
    return next((other for other in better if _step(group.scale, other.scale) is not None), credible[0])


def _same_bed(group: _Group, other: _Group) -> bool:
    """Whether the dpis that they state make their sheets equally large, so that any other difference is the cut's."""
    if not (group.scale.sheet and other.scale.sheet):
        return False
    ratios = np.divide(group.scale.sheet, group.dpi) / np.divide(other.scale.sheet, other.dpi)
    return bool(np.abs(np.log2(ratios)).max() < SAME_SHEET_SIZE)


def _against_own_pieces(group: _Group) -> float | None:
    """The estimate, if the stated dpi makes at least two measures unusual, and the writing agrees."""
    scale, stated = group.scale, group.dpi
    if not any(measure.excess(stated) for measure in scale.outlines):
        return None
    dpi = scale.estimate()
    letters = scale.letters
    way = np.sign(dpi - stated)
    gain = scale.misfit(stated) - scale.misfit(dpi)
    if sum(way * measure.excess(stated) > 0 for measure in scale.measures) < 2:
        return None
    if not letters:
        return dpi if scale.strips and gain >= LEAST_GAIN_WITHOUT_LETTERS else None
    # A receipt gives short strips and a banner long ones, but their letters are of the usual size.
    typical = letters._replace(usual=(TYPICAL_LETTER_MM, TYPICAL_LETTER_MM))
    agrees = abs(typical.excess(dpi)) < abs(typical.excess(stated)) and (way > 0 or letters.excess(stated) < 0)
    return dpi if agrees and gain >= LEAST_GAIN else None


def _against_others(group: _Group, others: _Group, known_false: bool) -> float | None:
    """The dpi at which the group's pieces are as large as the others, if that is not the one that it states."""
    if group is others or _same_bed(group, others):
        return None
    if others.scale.regular:
        step = _step(group.scale, others.scale)
    else:  # torn pieces have no size to go by, but one scanner's bed has
        step = 0.0 if group.scale.sheet and group.scale.sheet == others.scale.sheet else None
    if step is None:
        return None
    step = round(step) if abs(step - round(step)) < SAME_PIECE_SIZE else step
    dpi = float(round(others.dpi * 2**step))
    stated_step = log2(group.dpi / others.dpi)
    if abs(step - stated_step) < LEAST_DISAGREEMENT:
        return None
    if known_false:
        return dpi
    own, theirs = group.scale.letters, others.scale.letters
    if not (own and theirs):
        return dpi if others.scale.regular and not step else None
    letter_step = log2(own.pixels / theirs.pixels)
    if abs(letter_step - step) >= abs(letter_step - stated_step):
        return None
    if others.scale.regular and not step:
        return dpi
    # Another shredder or scanner explains this as well, unless the letters bear it out closely.
    far = abs(step - stated_step) >= LEAST_RESCALING
    return dpi if far and abs(letter_step - step) < SAME_LETTER_SIZE else None
