"""The readers that we wrote ourselves get mangled files. Each must be read, or refused with an InputError."""

import io
import json
import shutil
import sqlite3
import zlib
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reseam.case import records, trail
from reseam.case.case import Case
from reseam.case.verify import verify_file
from reseam.export.documents import export_case
from reseam.model.errors import InputError
from reseam.scans.decode.scan import decode_scan, sheets_of
from reseam.scans.files.constraints_file import read_constraints
from reseam.search.cells.view import blocks_in, obeyed_by
from reseam.search.stop import after_iterations
from tests.jobs import random_engine
from tests.scans import made_files as made
from tests.scans.test_pdf import as_mask, jbig2
from tests.search.rules import random_edit

FIXTURES = sorted((Path(__file__).parent / "case").glob("format-*.reseam"))
ODD = st.sampled_from(
    [None, True, -1, 0, 1, 3, 10**6, 10**30, 1e308, float("nan"), 0.5, "", "x", "\ud800", [], {}, [[]]]
)
ROUNDS = settings.get_profile("seeded").max_examples


def mutated(draw, value):
    """With one part, somewhere inside, replaced, dropped or doubled."""
    if not (isinstance(value, dict | list) and value) or draw(st.integers(0, 9)) == 9:
        return draw(ODD)
    key = draw(st.sampled_from(list(value) if isinstance(value, dict) else range(len(value))))
    value, act = value.copy(), draw(st.integers(0, 9))
    if act == 9:
        del value[key]
    elif act == 8 and isinstance(value, list):
        value.append(value[key])
    else:
        value[key] = mutated(draw, value[key])
    return value


def scrambled(draw, data):
    place = draw(st.integers(0, len(data)))
    return data[:place] + draw(st.binary(max_size=6)) + data[place + draw(st.sampled_from([0, 1, 4, len(data)])) :]


@settings(max_examples=8 * ROUNDS)
@given(st.data())
def test_constraints(tmp_path, data):
    engine = random_engine(np.random.default_rng(0), 4, "crosscut")
    a, b, c = ({"source": f"{number}.png", "at": [4, 12]} for number in range(3))
    rules = {"lock": [{"a": a, "b": b, "side": "right"}], "forbid": [{"a": b, "b": c, "side": "below"}]}
    text = json.dumps(mutated(data.draw, rules | {"orient": [{"piece": c, "angle": 180}]}))
    encoded = text.encode(data.draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])))
    (tmp_path / "rules.json").write_bytes(scrambled(data.draw, encoded) if data.draw(st.booleans()) else encoded)
    try:
        constraints = read_constraints(tmp_path / "rules.json", engine.pile)
    except InputError as error:
        named = str(error)
    else:
        assert obeyed_by(constraints, blocks_in(engine.obeying(engine.unsorted(), constraints)))
        return
    assert named.startswith(str(tmp_path / "rules.json"))
    named.encode()  # it can be printed


SCANS = {
    "HEIC": lambda image: made.HEIC,
    "AVIF": lambda image: made.avif_with_pixel_aspect(image, 2, 1),
    "JPEG 2000": lambda image: made.jp2_with_resolution(image, b"resd", 5906, 11812),
    "PNM": lambda image: b"P6 48 64 65535 " + image.tobytes(),
    "TIFF": lambda image: made.old_jpeg_tiff(image.size, made.saved(image, "JPEG"), "headers"),
    "PDF, JBIG2": lambda image: as_mask("JBIG2Decode", jbig2()),
    "PDF": lambda image: made.pdf_of((24, 16), {"A": [image, "Mask", image.convert("1")]}, "24 0 0 16 0 0 cm /A Do"),
}


@pytest.mark.parametrize("kind", SCANS)
def test_a_scan_with_damaged_bytes(kind):
    original, rng = SCANS[kind](made.picture()), np.random.default_rng(0)
    for _ in range(ROUNDS):
        data = bytearray(original)
        # Headers lie at either end.
        data[rng.integers(-300, 500)] = rng.integers(256)
        with suppress(InputError):
            scan = decode_scan(bytes(data), max(sheets_of(bytes(data))))
            assert (scan.pixels.dtype, scan.pixels.shape[2]) == (np.uint8, 3)


def worked_on(file, tmp_path):
    """Whatever opens must be whole enough to show, search, undo and export."""
    with suppress(InputError):
        verify_file(file)
    with suppress(InputError), closing(Case.open(file)) as case:
        assert [trail.described(entry) for entry in case.trail]
        shown = [p.piece for page in case.arrangement().pages for p in page.placements] + [*case.arrangement().aside]
        assert len(shown) == len(set(shown)) == len(case.engine.pile.pieces)
        if not case.engine.outdated:  # or the search would be refused, and nothing after it be tried
            case.engine.arrange(case.engine.search(case.state, after_iterations(1), method=case.method))
        shutil.rmtree(tmp_path / "out", ignore_errors=True)
        export_case(case, tmp_path / "out", ["csv"])
        if case.done:
            case.undo()
            case.engine.arrange(case.state)


@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda file: file.stem)
@settings(max_examples=ROUNDS // 2)
@given(data=st.data())
def test_a_case_with_damaged_bytes(fixture, tmp_path, data):
    original = fixture.read_bytes()
    place, junk = data.draw(st.integers(0, len(original) - 1)), data.draw(st.binary(min_size=1, max_size=40))
    (tmp_path / "job.reseam").write_bytes(original[:place] + junk + original[place + len(junk) :])
    worked_on(tmp_path / "job.reseam", tmp_path)


def mangled_array(draw, array, other_type):
    odd = [array[None], array.astype(other_type), np.full(array.shape, np.nan), array * np.float64(1e9)]
    if array.ndim:
        odd += [array[:0], array[..., :-1]]
    return draw(st.sampled_from(odd))


def mangled_record(draw, blob):
    fields, arrays = records.unpack(blob)
    if not arrays or draw(st.booleans()):
        return records.pack(records.Record(mutated(draw, fields), arrays))
    name = draw(st.sampled_from(sorted(arrays)))
    return records.pack(records.Record(fields, arrays | {name: mangled_array(draw, arrays[name], bool)}))


def mangled_blob(draw, blob):
    if blob.startswith(records.HEADER):
        return mangled_record(draw, blob)
    with suppress(zlib.error):
        if not (plain := zlib.decompress(blob)).startswith(b'{"'):
            return zlib.compress(scrambled(draw, plain))
        return zlib.compress(json.dumps(mutated(draw, json.loads(plain))).encode())
    line, _, rest = blob.partition(b"\n")
    if not rest or draw(st.booleans()):
        return json.dumps(mutated(draw, json.loads(line))).encode() + b"\n" * bool(rest) + rest
    stream, arrays, out = io.BytesIO(rest), [], io.BytesIO()
    while stream.tell() < len(rest):
        arrays.append(np.load(stream))
    place = draw(st.integers(0, len(arrays) - 1))
    arrays[place] = mangled_array(draw, arrays[place], "U1")
    for array in arrays:
        np.save(out, array)
    return line + b"\n" + out.getvalue()


@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda file: file.stem)
@settings(max_examples=ROUNDS)
@given(data=st.data())
def test_a_case_whose_hashes_are_right_but_whose_contents_are_not(fixture, tmp_path, data):
    forged_and_worked_on(fixture, tmp_path, data)


@pytest.fixture(scope="module")
def new_case(tmp_path_factory):
    """Of the present format, with edits and a recorded search."""
    rng = np.random.default_rng(0)
    engine = random_engine(rng, 6, "crosscut", duplex=True)
    with closing(Case.create(tmp_path_factory.mktemp("fuzz") / "new.reseam", engine)) as case:
        case.record_run(engine.search(case.state, after_iterations(1)), 0, case.method)
        for _ in range(6):
            with suppress(InputError):
                case.edit("Edit", random_edit(engine, case.state, rng, search=False))
        case.record_run(case.state, 0, case.method)
    return case.path


@settings(max_examples=2 * ROUNDS)
@given(data=st.data())
def test_a_new_case_whose_hashes_are_right_but_whose_contents_are_not(new_case, tmp_path, data):
    forged_and_worked_on(new_case, tmp_path, data)


def forged_and_worked_on(original, tmp_path, data):
    file = Path(shutil.copyfile(original, tmp_path / "job.reseam"))
    with closing(sqlite3.connect(file)) as database, database:
        database.execute("DROP TRIGGER keep_trail_update")
        details = dict(database.execute("SELECT number, detail FROM trail"))
        blobs = dict(database.execute("SELECT sha256, bytes FROM blobs"))

        def replace(old, blob):
            new = trail.sha256(blob)
            database.execute("INSERT OR REPLACE INTO blobs VALUES (?, ?)", (new, blob))
            details.update({number: detail.replace(old, new) for number, detail in details.items()})
            for digest, holder in blobs.items():
                if old.encode() in holder:
                    replace(digest, holder.replace(old.encode(), new.encode()))

        named = [digest for digest in blobs if any(digest in detail for detail in details.values())]
        if choices := data.draw(st.sampled_from([named, named, list(blobs), []])):
            digest = data.draw(st.sampled_from(choices))
            replace(digest, mangled_blob(data.draw, blobs[digest]))
        else:
            number = data.draw(st.sampled_from(list(details)))
            details[number] = json.dumps(mutated(data.draw, json.loads(details[number])))
        database.executemany("UPDATE trail SET detail = ? WHERE number = ?", [row[::-1] for row in details.items()])
    worked_on(file, tmp_path)
