"""A ZIP is read as the folder that it was made from."""

import io
import json
import struct
import tarfile
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import numpy as np
import pytest
from PIL import Image

import reseam
from reseam.case.case import Case
from reseam.scans.files import archives
from reseam.scans.files.listing import list_scans, read_bytes
from reseam.scans.pile import read_pile
from reseam.scans.survey import survey


def zipped(members, method=zipfile.ZIP_STORED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as archive:
        for name, data in members:
            archive.writestr(name, data)
    return stream.getvalue()


def files_in(folder):
    return [(file.name, file.read_bytes()) for file in sorted(folder.iterdir())]


def strip(seed):
    stream = io.BytesIO()
    Image.fromarray(np.random.default_rng(seed).integers(200, 255, (400, 20), np.uint8)).save(stream, "PNG")
    return stream.getvalue()


def surveyed(folder, data):
    """The sources that gave pieces, and the notices by source."""
    (folder / "scans.zip").write_bytes(data)
    found = survey([folder])
    return [piece.source for piece in found.pieces], {notice.source: notice.cause for notice in found.notices}


def with_field(data, member, offset, layout, value):
    """Changes a field of one member's entry in the central directory."""
    data = bytearray(data)
    struct.pack_into(layout, data, data.rindex(member.encode()) - 46 + offset, value)
    return bytes(data)


def test_a_zip_is_read_whole_into_a_case_and_a_constraints_file_names_its_members(strip_job, tmp_path):
    members, path, rules = files_in(strip_job[0]), tmp_path / "job.reseam", tmp_path / "rules.json"
    (tmp_path / "scans.zip").write_bytes(zipped(members))
    piece = {"source": "scans.zip/sheet-02.jpg", "at": strip_job[1][-1].at}
    rules.write_text(json.dumps({"orient": [{"piece": piece, "angle": 0}]}))
    result = reseam.solve(tmp_path / "scans.zip", case=path, constraints=rules)
    assert ([len(page["pieces"]) for page in result.layout()["pages"]], result.warnings) == ([12, 12], [])
    with closing(Case.open(path)) as case:
        assert [case.scan(f"scans.zip/{name}") for name, _ in members] == [data for _, data in members]
        assert case.faults() == []
        assert ["already in the case" in notice.cause for notice in case.add_scans([tmp_path])] == [True, True]
    assert sorted(file.name for file in tmp_path.iterdir()) == ["job.reseam", "rules.json", "scans.zip"]


def test_threads_never_read_from_one_zip_at_once(tmp_path, monkeypatch):
    """Python 3.12.3 loses its place in the file if they do. Here every Python does, whenever it can be made to."""
    (tmp_path / "scans.zip").write_bytes(zipped([("a.png", strip(0)), ("b.png", strip(1))]))
    members, both, open_member = list_scans([tmp_path]).values(), threading.Barrier(2), zipfile.ZipFile.open

    def open_unless_shared(archive, info):
        with suppress(threading.BrokenBarrierError):
            both.wait(0.2)
            raise zipfile.BadZipFile("Bad CRC-32")
        return open_member(archive, info)

    monkeypatch.setattr(zipfile.ZipFile, "open", open_unless_shared)
    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(read_bytes, members)) == [strip(0), strip(1)]


def test_the_faces_in_a_zip_are_paired(duplex_job, tmp_path):
    (tmp_path / "scans.zip").write_bytes(zipped(files_in(duplex_job[0]), zipfile.ZIP_DEFLATED))
    pile = read_pile([tmp_path], duplex=True)
    assert (len(pile.pieces), pile.notices) == (40, ())


@pytest.mark.filterwarnings("ignore:Duplicate name")
def test_odd_names_lose_no_member_and_clutter_is_passed_over(tmp_path):
    names = ["a.png", "a.png", "../up.png", "/root.png", "box\\b.png", "XX.png"]
    clutter = [("__MACOSX/._a.png", b"\0\5\x16\7"), ("notes.txt", b"words")]
    data = zipped([*((name, strip(seed)) for seed, name in enumerate(names)), *clutter])
    data = data.replace(b"XX.png", "ü.png".encode())
    sources, notices = surveyed(tmp_path, data)
    assert sources == [f"scans.zip/{name}.png" for name in ("a", "box/b", "duplicate-2/a", "root", "up", "ü")]
    assert list(notices) == ["scans.zip/duplicate-2/a.png"]


def test_members_that_cannot_be_read_are_named_and_the_rest_is_read(tmp_path):
    names = ["fine.png", "locked.png", "flipped.png", "huge.png", "method.png", "understated.png"]
    data = zipped((name, strip(seed)) for seed, name in enumerate(names)).replace(strip(2), strip(2)[:-1] + b"!")
    data = with_field(with_field(data, "locked.png", 8, "<H", 1), "method.png", 10, "<H", 9)
    data = with_field(with_field(data, "huge.png", 24, "<I", 2 * 10**9), "understated.png", 24, "<I", 2000)
    sources, notices = surveyed(tmp_path, data)
    assert sources == ["scans.zip/fine.png"]
    for name, cause in zip(names[1:], ["encrypted", "damaged", "950 MB at most", "deflate64", "damaged"], strict=True):
        assert cause in notices[f"scans.zip/{name}"]


def test_zips_are_followed_three_deep_and_a_deeper_one_is_named(tmp_path):
    data = zipped([("0.png", strip(0))])
    for depth in (1, 2, 3):
        data = zipped([(f"{depth}.png", strip(depth)), ("in.zip", data)])
    sources, notices = surveyed(tmp_path, data)
    assert sources == ["scans.zip/3.png", "scans.zip/in.zip/2.png", "scans.zip/in.zip/in.zip/1.png"]
    assert "3 deep at most" in notices["scans.zip/in.zip/in.zip/in.zip"]


@pytest.mark.parametrize("limit", [("MOST_MEMBERS", 3), ("MOST_UNPACKED_BYTES", 25_000), ("MOST_NESTED_BYTES", 5000)])
def test_an_inner_zip_counts_against_the_limits_of_the_outer(limit, tmp_path, monkeypatch):
    monkeypatch.setattr(archives, *limit)
    inner = zipped([("b.png", strip(1)), ("c.png", strip(2))])
    sources, notices = surveyed(tmp_path, zipped([("a.png", strip(0)), ("in.zip", inner)]))
    assert (sources, "unpack" in notices["scans.zip/in.zip"]) == (["scans.zip/a.png"], True)


def test_an_archive_that_cannot_be_read_whole_is_named_and_gives_no_piece(strip_job, tmp_path):
    members, tar = files_in(strip_job[0]), io.BytesIO()
    with tarfile.open(fileobj=tar, mode="w", format=tarfile.USTAR_FORMAT) as archive:
        archive.add(strip_job[0] / members[0][0], "a.jpg")
    for data, cause in [
        (zipped(members)[:-200], "cut short"),
        (zipped([("in.zip", zipped(members)), ("a.png", strip(0))])[:-500], "cut short"),
        (zipped([]), "holds no scans"),
        (zipped([*members, ("[Content_Types].xml", b"")]), "office document"),
        (tar.getvalue(), "tar archive"),
    ]:
        sources, notices = surveyed(tmp_path, data)
        assert (sources, cause in notices["scans.zip"]) == ([], True)
