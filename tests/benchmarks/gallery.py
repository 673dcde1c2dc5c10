"""How often the gallery shows the right piece for a true gap: python -m tests.benchmarks.gallery CASE

The page lies in its true poses, less a random share of its written pieces. Those are loose, as are those whose place is
not known. Each that has two or more neighbours in one group leaves a gap, which is asked about at its longest seam.
"""

import argparse
from pathlib import Path

import numpy as np

from reseam.model.groups import pieces_on, without_pieces
from reseam.model.state import State
from reseam.review.offers import GALLERY_SIZE, Offers
from reseam.review.reviews import Review, inked_pieces
from reseam.review.sites import site_at
from reseam.scans.pile import read_pile
from reseam.search.engines import engine_for
from tests.benchmarks.confetti import true_state
from tests.review.guide import edge_towards
from tests.review.oracle import SLACK

LOOSE_SHARES = (0.1, 0.33, 0.5)


def gaps(engine, truth, joins, share, rng):
    """For each gap, its offers and the piece that belongs there. Every written piece is loose in one of the draws."""
    written = rng.permutation(sorted({piece for pair in joins for piece in pair})).tolist()
    draws = round(1 / share)
    for loose in (written[draw::draws] for draw in range(draws)):
        state = engine.completed(State((without_pieces(truth.pages[0], loose),), truth.constraints))
        review = Review(engine, state, engine.arrange(state), inked_pieces(engine.pile))
        for piece in loose:
            neighbours = {a + b - piece for a, b in joins if piece in (a, b)}
            around = max((neighbours & pieces_on(page) for page in state.pages), key=len)
            if len(around) >= 2:
                host = min(around, key=lambda other: abs(truth.pose_on(other, piece).place))
                yield Offers(review, site_at(engine, edge_towards(engine, truth, host, piece))), piece


def rank_of(piece, tiles, host, truth):
    """From 0, or the number of tiles if none shows it in its true pose."""
    true = truth.pose_on(host, piece)
    right = (n for n, (offer, _) in enumerate(tiles) if offer.partner.piece == piece and offer.pose.near(true, *SLACK))
    return next(right, GALLERY_SIZE)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path)
    args = parser.parse_args()
    engine = engine_for(read_pile([args.case / "input"]))
    truth, joins, _ = true_state(engine.pile, args.case)
    print("| Loose | Gaps | First | In five | In the gallery |\n| ---: | ---: | ---: | ---: | ---: |")
    for share in LOOSE_SHARES:
        asked = gaps(engine, truth, joins, share, np.random.default_rng(0))
        ranks = np.array([rank_of(piece, offers.gallery(), offers.edge.piece, truth) for offers, piece in asked])
        shares = " | ".join(f"{np.mean(ranks < most):.1%}" for most in (1, 5, GALLERY_SIZE))
        print(f"| {share:.0%} | {len(ranks)} | {shares} |", flush=True)


if __name__ == "__main__":
    main()
