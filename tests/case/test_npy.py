import ast
import gc
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra import numpy as arrays

from reseam.case import codec
from reseam.case.migrations.npy import read_array
from reseam.model.desk_plan import DeskPlan

NUMBERS = arrays.boolean_dtypes() | arrays.integer_dtypes() | arrays.floating_dtypes() | arrays.complex_number_dtypes()


def saved(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


@given(arrays.arrays(NUMBERS | arrays.unsigned_integer_dtypes(), arrays.array_shapes(min_dims=0, min_side=0)))
def test_an_array_is_read_as_numpy_reads_it(array):
    for data in (saved(array), saved(array.T)):
        read, end = read_array(b"ahead" + data + b"behind", 5)
        assert end == 5 + len(data)
        assert read.flags.writeable
        np.testing.assert_array_equal(read, np.load(io.BytesIO(data)), strict=True)


def test_a_part_of_an_array_and_a_pickle_are_refused():
    whole = saved(np.arange(6))
    for data in (*(whole[:length] for length in range(len(whole))), saved(np.array([None]))):
        with pytest.raises(ValueError, match="array"):
            read_array(data, 0)


def test_a_case_is_read_while_something_else_parses_python():
    """The collector stands in for a second thread: it too can run in the middle of a parse."""
    data = codec.pack_desk_plan(DeskPlan(np.array([1 + 2j]), frozenset(), frozenset()))
    threshold = gc.get_threshold()
    gc.callbacks.append(lambda *_: ast.parse("1"))
    gc.set_threshold(1)
    try:
        plan = codec.unpack_desk_plan(data)
    finally:
        gc.set_threshold(*threshold)
        gc.callbacks.pop()
    assert plan.places.tolist() == [1 + 2j]
