"""Segments one scan, by the first way that suits it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reseam.scans.decode.scan import Scan
from reseam.scans.segment.background import examples_in
from reseam.scans.segment.by_network import by_network
from reseam.scans.segment.card import CONTRAST, find_backing, is_strip_shaped
from reseam.scans.segment.corrections import Correction, Example
from reseam.scans.segment.cut_outs import cut_out, is_padded_sheet, without_fringe
from reseam.scans.segment.plain_card import keyed, on_plain_card
from reseam.scans.segment.segmentation import Form, KeptSegmentation, Segmentation, coverage_by
from reseam.scans.segment.side_by_side import strips_parted
from reseam.scans.segment.slices import slices_of
from reseam.scans.segment.touching import parted


def segment(scan: Scan, corrections: Sequence[Correction] = ()) -> Segmentation:
    """It does not go by the scan's dpi, which may yet prove false."""
    pixels, alpha = scan.for_outlines().pixels, scan.alpha
    examples = examples_in(corrections, pixels)
    if alpha is not None and not examples and not is_padded_sheet(alpha):
        return parted(strips_parted(cut_out(pixels, alpha)), pixels)
    card = find_backing(pixels)
    plain = on_plain_card(card, pixels, alpha) if card else None
    if plain and all(_agrees(example, plain) for example in examples):
        return parted(strips_parted(plain), pixels)
    if alpha is not None:
        found = strips_parted(by_network(_on_backing(pixels, alpha, examples), examples))
        # What looked like a padded sheet may be one large piece.
        fewest_regions = 1 if examples else 2
        return found if len(found.regions) >= fewest_regions else cut_out(pixels, alpha)
    if not examples and is_strip_shaped(pixels.shape) and not card:
        return Segmentation(form=Form.NO_BACKING)
    if not examples and (slices := slices_of(pixels)):
        return Segmentation(slices, form=Form.SLICES)
    return strips_parted(by_network(pixels, examples))


def restored(kept: KeptSegmentation, scan: Scan) -> Segmentation:
    """As `segment` gave it for this scan."""
    facts, pixels = kept.facts, scan.for_outlines().pixels
    regions, clutter = ([region.unpacked() for region in some] for some in (kept.regions, kept.clutter))
    if facts.card:
        coverage = keyed(facts.card, pixels, scan.alpha)
    elif scan.alpha is not None and not facts.by_network:
        coverage = without_fringe(pixels, scan.alpha)[0]
    else:
        coverage = coverage_by([*regions, *clutter], pixels.shape)
    return replace(facts, regions=regions, coverage=coverage, clutter=clutter)


def _agrees(example: Example, plain: Segmentation) -> bool:
    """Whether it only names the card that was found. A stroke is drawn to change something."""
    if example.path or not plain.card:
        return False
    return example.of_paper or bool(np.linalg.norm(np.median(example.colours, axis=0) - plain.card.colour) < CONTRAST)


def _on_backing(pixels: np.ndarray, alpha: np.ndarray, examples: Sequence[Example]) -> np.ndarray:
    """With what is transparent in the backing's colour: as the analyst says, or else the sheet's usual one."""
    told = [example.colours for example in examples if not example.of_paper]
    colour = np.median(np.vstack(told) if told else pixels[::8, ::8].reshape(-1, 3), axis=0).astype(np.uint8)
    return np.where(alpha[..., None] > 127, pixels, colour)
