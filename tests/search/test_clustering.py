import networkx as nx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from reseam.search.free.graphs import bridges

PAIRS = st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)).filter(lambda pair: pair[0] != pair[1]), max_size=16)


@given(PAIRS)
def test_a_bridge_is_a_pair_without_which_its_pieces_part(pairs):
    def parts(number):
        graph = nx.Graph(pairs[:number] + pairs[number + 1 :])
        graph.add_nodes_from(pairs[number])
        return not nx.has_path(graph, *pairs[number])

    assert bridges(10, np.array(pairs)).tolist() == list(map(parts, range(len(pairs))))
