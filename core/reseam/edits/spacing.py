"""Edits that leave room for missing paper: between two groups, or as a column through a page."""

from contextlib import suppress
from dataclasses import replace
from statistics import median

import networkx as nx

from reseam.edits.deciding import check_unfinished, fetch, lock_as_laid, vetted
from reseam.edits.parking import loosened, parted
from reseam.model.cells import CELL_STEP
from reseam.model.cuts import cut_of
from reseam.model.edges import Edge
from reseam.model.errors import InputError
from reseam.model.faces import both_faces
from reseam.model.groups import PosedPiece, pieces_on, without_pieces
from reseam.model.pose import POSE_DPI, Pose
from reseam.model.rules import Span
from reseam.model.state import Pieces, State
from reseam.search.engine import Engine

MOST_LOST_COLUMNS = 6  # that are left unasked


def _span_for(engine: Engine, state: State, host: int, held: int, pose: Pose) -> Span:
    """For a piece that is held in this pose on the host. A shredder's pieces go to the nearest column and way up."""
    engine.part_of([host, held])
    cut = cut_of(engine.pile, host)
    if cut.by_hand:
        return Span.of(host, held, pose, in_cells=False)
    width, height = _usual_size(engine, state, host)
    columns = round(pose.x / width)
    angle = 180.0 * round(pose.angle / 180) % 360
    if cut.in_cells:
        rows = 0 if cut.single_row else round(pose.y / height)
        return Span.of(host, held, Pose(float(columns * CELL_STEP), float(rows * CELL_STEP), angle), in_cells=True)
    return Span.of(host, held, Pose(round(columns * width, 2), pose.y, angle), in_cells=False)


def keep_at_distance(engine: Engine, state: State, pieces: Pieces, host: int, held: int, pose: Pose) -> State:
    """Puts the pieces on the host's page, where the `held` one has about this pose on the host, and keeps them so."""
    state = loosened(state, pieces)
    moving = state.with_groups(pieces) & pieces_on(state.page_of(held))
    if host in both_faces(moving, engine.pile.duplex) or not state.pages_with([host]):
        raise InputError("A piece cannot go beside itself, or beside the other face of its own page")
    check_unfinished(state, [host, held])
    span = _span_for(engine, state, host, held, pose)
    on_host = span.pose if span.pieces[0] == host else span.pose.inverse()
    place = state.pose_of(host).then(on_host)
    arriving = tuple(PosedPiece(piece, place.then(state.pose_on(held, piece))) for piece in sorted(moving))

    home = state.page_of(host)
    remainders = ((page, without_pieces(page, moving)) for page in state.pages)
    pages = tuple(rest + arriving if page is home else rest for page, rest in remainders if rest)
    replaced = [old for old in state.constraints.spans if len(moving.intersection(old.pieces)) == 1]
    constraints = state.constraints.without(replaced).adding([span])
    taken = {own.pose.place for own in without_pieces(home, moving)}
    if any(own.pose.place in taken for own in arriving):
        raise InputError("They would lie on other pieces")
    after = engine.obeying(State(pages, state.constraints), constraints).showing(host)

    if not pieces_on(after.page_of(host)) >= pieces_on(home) | moving:
        raise InputError("They would not hang together there, or would meet against a rule")
    if any((join.a in moving) != (join.b in moving) for join in engine.arrange_quickly(after).joins):
        raise InputError("They would touch. Leave room between them, or let them snap")
    return vetted(engine, after)


def place_beyond_gap(engine: Engine, state: State, pieces: Pieces, edge: Edge, guest: int, pose: Pose) -> State:
    """The guest would meet the edge in this pose. It goes as few columns further as lets the pieces not touch."""
    state = fetch(engine, state, pieces).showing(guest)
    width, height = _usual_size(engine, state, edge.piece)
    down, across = edge.side.step
    for columns in range(1, MOST_LOST_COLUMNS + 1):
        further = Pose(pose.x + columns * across * width, pose.y + columns * down * height, pose.angle)
        with suppress(InputError):
            return keep_at_distance(engine, state, pieces, edge.piece, guest, further)
    raise InputError("There is no room for them beyond that edge")


def insert_column(engine: Engine, state: State, edge: Edge) -> State:
    """Moves all that lies beyond this side one column on, and keeps it there. In a grid, an end gives a row."""
    return _shifted(engine, state, edge, 1)


def close_column(engine: Engine, state: State, edge: Edge) -> State:
    """The opposite. Any pieces in the column beside the edge come loose."""
    return _shifted(engine, state, edge, -1)


def has_columns(engine: Engine, edge: Edge) -> bool:
    cut = cut_of(engine.pile, edge.piece)
    return not cut.by_hand and (cut.in_grid or not edge.side.is_end)


def _shifted(engine: Engine, state: State, edge: Edge, columns: int) -> State:
    if not has_columns(engine, edge):
        raise InputError("Choose the side of a shredder's piece")
    host = edge.piece
    check_unfinished(state, [host])
    in_cells = cut_of(engine.pile, host).in_cells
    down, across = edge.side.step
    step = complex(across, down) * (CELL_STEP if in_cells else _usual_size(engine, state, host)[0])
    on_host = {piece: state.pose_on(host, piece) for piece, _ in state.page_of(host)}
    ahead = {piece: round((pose.place / step).real) for piece, pose in on_host.items()}  # in columns

    # Only the host's own block is cut. Another, which a span holds, goes or stays as a whole.
    for block in _other_blocks(engine, state, host):
        beyond = median(ahead[piece] for piece in block) > 0
        ahead |= dict.fromkeys(block, MOST_LOST_COLUMNS if beyond else 0)
    staying = {piece for piece, count in ahead.items() if count <= 0}
    moving = {piece for piece, count in ahead.items() if count > 0 and count + columns > 0}
    if not moving:
        raise InputError("Nothing lies beyond that column")
    leaving = on_host.keys() - staying - moving

    def crosses(pair: tuple[int, ...]) -> bool:
        return on_host.keys() >= set(pair) and not any(part >= set(pair) for part in (staying, moving, leaving))

    # What was only tried gives way. A confirmed lock does not, and is named as the contradiction.
    rules = state.constraints.without_trust({pair for pair in state.constraints.locks if crosses(pair)})
    rules = rules.without(span for span in rules.spans if crosses(span.pieces))
    if confirmed := [lock for pair, lock in rules.locks.items() if crosses(pair)]:
        raise InputError(f"“{confirmed[0]}” holds the two sides together; lift it first")

    on_host |= {piece: Pose.of(on_host[piece].turn, on_host[piece].place + columns * step) for piece in moving}
    after = parted(state, leaving).with_poses({piece: state.pose_of(host).then(on_host[piece]) for piece in moving})
    guest = min(moving, key=lambda piece: abs(on_host[piece].place))
    span = Span.of(host, guest, on_host[guest], in_cells)
    after = engine.obeying(after, rules.adding([span])).showing(host)
    return vetted(engine, _locked_if_touching(engine, after, span, moving))


def _other_blocks(engine: Engine, state: State, host: int) -> list[set[int]]:
    """The parts of its page that no chain of joins leads to."""
    pieces = pieces_on(state.page_of(host))
    graph = nx.Graph((join.a, join.b) for join in engine.arrange_quickly(state).joins_among(pieces))
    graph.add_nodes_from(pieces)
    return [block for block in nx.connected_components(graph) if host not in block]


def _locked_if_touching(engine: Engine, state: State, span: Span, moving: set[int]) -> State:
    """Where no paper is missing any more, the best join across takes the span's place, as placed."""
    across = [join for join in engine.arrange(state).joins if (join.a in moving) != (join.b in moving)]
    if not across:
        return state
    best = max(across, key=lambda join: join.confidence)
    lock = replace(lock_as_laid(engine, state, best.seam, best.confidence), placed=True)
    return engine.obeying(state, state.constraints.without([span]).adding([lock]))


def _usual_size(engine: Engine, state: State, piece: int) -> tuple[float, float]:
    """The width and length of those on its page, in 300ths of an inch."""
    scale = POSE_DPI / engine.pile.kind_of(piece).dpi
    pieces = [engine.pile.pieces[own.piece] for own in state.page_of(piece)]
    return scale * median(own.paper_width for own in pieces), scale * median(own.height for own in pieces)
