"""Fits one group of torn or cut pieces to another, at all the candidates' seams that they would share.

A pose from one seam may be a degree off, and that is millimetres at a group's far end.
"""

import numpy as np

from reseam.evidence.outlines.facing import within_reach
from reseam.evidence.outlines.shapes import Shapes
from reseam.evidence.tears.posed import CANDIDATE_REACH, candidate_near
from reseam.model.kernels import bare
from reseam.search.free.group_poses import GroupPoses

REACHES = (2 * CANDIDATE_REACH, CANDIDATE_REACH)  # in plays, within which a candidate pulls in each round
LEAST_PULLING_ODDS = 2.0  # a candidate pulls by what its log-odds exceed this


@bare
def settled_motion(
    shapes: Shapes, group_poses: GroupPoses, hosts: np.ndarray, guests: np.ndarray, turn: complex, shift: complex
) -> tuple[complex, complex]:
    """Improves the motion of the guests into the hosts' frame, so that the seams' ends meet in the least squares."""
    for reach in REACHES:
        # Weighted sums over the ends: of their places among the guests and among the hosts, and of the products.
        total = 0.0
        among_guests = among_hosts = products = 0j
        for guest in guests:
            guest_turn, guest_place = group_poses.turn[guest], group_poses.place[guest]
            for host in hosts:
                host_turn, host_place = group_poses.turn[host], group_poses.place[host]
                between = turn * guest_turn * host_turn.conjugate()
                apart = (turn * guest_place + shift - host_place) * host_turn.conjugate()
                if not within_reach(shapes, host, guest, between, apart):
                    continue
                fit = candidate_near(shapes, host, guest, between, apart, reach)
                weight = fit.log_odds - LEAST_PULLING_ODDS
                if weight <= 0:
                    continue
                for end in (fit.first, fit.last):
                    here = guest_turn * end + guest_place
                    there = host_turn * (fit.turn * end + fit.shift) + host_place
                    total += weight
                    among_guests += weight * here
                    among_hosts += weight * there
                    products += weight * there * here.conjugate()
        if not total:
            break
        covariance = products - among_hosts * among_guests.conjugate() * (1 / total)
        turn = np.exp(1j * np.angle(covariance))
        shift = (among_hosts - turn * among_guests) * (1 / total)
    return turn, shift
