"""Cases that somebody who knows the format has changed, so that every hash holds."""

import json
import shutil
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pypdfium2
import pytest
from PIL import Image

import reseam
from reseam import edits
from reseam.case import codec, contents, provenance, trail
from reseam.case.case import Case
from reseam.case.later_work import work_since
from reseam.case.verify import hash_faults, verify_file
from reseam.model.disk_cache import facts_of
from reseam.model.errors import InputError
from reseam.scans.decode import piece_scan
from reseam.scans.decode.scan import decode_scan
from reseam_app.cli import main
from training.simulate.job import write_job
from training.simulate.pages import prose_page


@pytest.fixture(scope="module")
def scans(tmp_path_factory):
    """A small page in eight strips, on two sheets."""
    folder, rng = tmp_path_factory.mktemp("scans"), np.random.default_rng(1)
    write_job(folder, [prose_page(rng, 100, (56, 70))], 100, rng, per_sheet=4)
    return folder


@pytest.fixture(scope="module")
def original(scans, tmp_path_factory):
    path = tmp_path_factory.mktemp("verify") / "job.reseam"
    reseam.solve(scans / "sheet-01.jpg", case=path)
    return path


@pytest.fixture
def case(original, tmp_path):
    with closing(Case.open(Path(shutil.copy(original, tmp_path)), "Second examiner")) as case:
        yield case


def verified(case, capsys, noted=1):
    """The status and all output of `verify --expect`, with the hash of the entry at that index."""
    case.close()
    status = main(["verify", str(case.path), "--expect", case.trail[noted].hash])
    return status, "".join(capsys.readouterr())


def append(case, kind, detail, examiner="Forger"):
    with case.store.transaction():
        trail.append(case.store, examiner, kind, detail)


def forged_import(case, change=list, **facts):
    """The detail of an import whose pieces are what `change` makes of the case's, and whose pile has these facts."""
    pile = provenance.stored_pile(case.store, case.trail[0]) | facts
    pile["pieces"] = [contents.put(case.store, codec.pack_piece(p)) for p in change(list(case.engine.pile.pieces))]
    return case.trail[0].detail | {"pile": contents.put(case.store, json.dumps(pile).encode())}


def first_with(**changes):
    return lambda pieces: [replace(pieces[0], **changes), *pieces[1:]]


def rewrite_history(case, first):
    case.store.rows("DROP TRIGGER keep_trail_delete")
    case.store.rows("DELETE FROM trail")
    case.store.rows("UPDATE head SET hash = ''")
    if first:
        append(case, trail.IMPORT, first)


def blotted(pieces):
    image, (x, y) = pieces[0].image.copy(), map(int, pieces[0].anchor)
    image[y : y + 5, x : x + 5, :3] = 255 - image[y : y + 5, x : x + 5, :3]
    return [replace(pieces[0], image=image), *pieces[1:]]


@pytest.mark.parametrize(
    ("change", "named", "pages"),
    [
        (lambda pieces: [pieces[1], pieces[0], *pieces[2:]], "#1, #2", "have changed since: the pixels of #1, #2"),
        (blotted, "#1", "have changed since: the pixels of #1 differ"),
        (lambda pieces: [*pieces, replace(pieces[0], source="")], "#5", "The pages"),
        (lambda pieces: [*pieces, pieces[0]], "#5", "have changed"),
        (lambda pieces: pieces[:-1], "#4", "may have changed since; they cannot be compared"),
        (first_with(at=(1, 1)), "#1", "The pages"),
    ],
)
def test_an_appended_import_that_changes_pieces_is_an_alteration(case, capsys, change, named, pages):
    detail = forged_import(case, change)
    append(case, trail.IMPORT, detail | {"what": "Import 0 scans", "scans": {}, "state": case.trail[1].detail["state"]})
    status, said = verified(case, capsys)
    assert (status, "Intact" in said) == (1, False)
    assert f"exchanged, removed or repeated {named}" in said or f"{named} come from no scan" in said
    assert "Forger  import: Import 0 scans" in said
    assert pages in said


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (first_with(source="other.jpg"), "the case has no scan other.jpg, which #1 should come from"),
        (first_with(sheet=2), "the case has no scan sheet-01.jpg"),
        (first_with(angle=float("nan")), "a piece's place cannot be right"),
        (first_with(source=""), "the pixels of #1 come from no scan"),
    ],
)
def test_a_piece_that_cannot_be_traced_to_a_scan_is_a_fault(case, change, fault):
    rewrite_history(case, forged_import(case, change))
    found = case.verified()
    assert (fault in found.faults[0], found.head) == (True, "")


@pytest.mark.parametrize("name", ["at", "anchor"])
def test_a_large_case_must_repeat_its_pieces_places_truly(case, name):
    facts = list(map(facts_of, case.engine.pile.pieces))
    rewrite_history(case, forged_import(case, facts=facts))
    assert case.faults() == []
    facts[2][name] = (1, 1)
    append(case, trail.IMPORT, forged_import(case, facts=facts))
    assert case.faults() == ["the case misstates where on the scans it found #3"]


@pytest.mark.parametrize("part", ["state", "before", "arrangement", "scores", "piece", "thumbnails"])
@pytest.mark.parametrize("bytes_", [b"other", "text"])
def test_every_part_that_the_history_refers_to_is_checked(case, part, bytes_):
    digest = contents.put(case.store, b"a part")
    pile = provenance.stored_pile(case.store, case.trail[0])
    pile |= {"piece": {"pieces": [digest]}, "thumbnails": {"thumbnails": digest}}.get(part, {})
    append(
        case,
        trail.IMPORT,
        case.trail[0].detail | {"pile": contents.put(case.store, json.dumps(pile).encode()), part: digest},
    )
    case.store.rows("UPDATE blobs SET bytes = ? WHERE sha256 = ?", bytes_, digest)
    assert case.faults() == [f"part {digest[:12]} was altered or damaged; entry 3 of the history refers to it"]


def test_a_missing_description_of_the_pile_is_a_fault(case):
    digest = case.trail[0].detail["pile"]
    case.store.rows("DELETE FROM blobs WHERE sha256 = ?", digest)
    assert hash_faults(case.store) == case.faults() == [f"part {digest[:12]} is missing"]


def test_an_entry_cannot_be_given_a_new_hash_without_the_next_one_showing_it(case):
    case.store.rows("DROP TRIGGER keep_trail_update")
    second = case.store.rows("SELECT * FROM trail WHERE number = 2")[0]
    rewrite_history(case, case.trail[0].detail)
    case.store.rows("INSERT INTO trail VALUES (?, ?, ?, ?, ?, ?)", *second)
    case.store.rows("UPDATE head SET hash = ?", second[-1])
    assert case.faults() == ["entry 2 of the history was altered"]
    case.close()
    assert work_since(case.path, second[-1]) is None


def test_a_history_that_is_empty_or_has_no_import_is_a_fault(case):
    rewrite_history(case, None)
    assert "the history has lost its last entries" in case.faults()
    case.store.rows("DROP TRIGGER keep_scans_delete")
    case.store.rows("DELETE FROM scans")
    append(case, trail.NOTE, {"what": "Note on the case", "piece": None, "text": ""})
    assert "a history without an import" in case.faults()[0]


def test_an_entry_that_makes_no_sense_is_a_fault_and_is_not_listed(case, capsys):
    append(case, trail.EXPORT, {"what": "Export"})
    status, said = verified(case, capsys)
    assert (status, "entry 3 of the history cannot be right" in said, "After it came" in said) == (1, True, False)


def test_a_file_that_sqlite_finds_damaged_is_a_fault(case):
    case.close()
    case.path.write_bytes(case.path.read_bytes()[:100] + bytes(8000))
    assert "damaged" in verify_file(case.path).faults[0]


@pytest.mark.parametrize(
    ("change", "cut", "overruled", "allowed"),
    [
        (first_with(angle=3.0), "torn", [0], True),
        (first_with(angle=3.0), None, [0], False),
        (first_with(angle=3.0), "torn", [1], False),
        (first_with(at=(1, 1)), "torn", [0], False),
    ],
)
def test_only_a_piece_whose_cut_was_overruled_may_be_straightened_anew(case, change, cut, overruled, allowed):
    append(
        case,
        trail.IMPORT,
        forged_import(case, change, cut=cut or case.engine.pile.cut) | {"scans": {}, "overruled": overruled},
    )
    faults = list(provenance.exchanged_pieces(case.store, trail.imports(trail.entries(case.store))))
    assert faults == ["entry 3 of the history exchanged, removed or repeated #1"] * (not allowed)


def test_a_later_entry_cannot_replace_a_scan(case, capsys):
    other = case.scan("sheet-01.jpg") + b"\0"
    case.store.rows("DROP TRIGGER keep_scans_update")
    case.store.rows("UPDATE scans SET bytes = ?, sha256 = ?", other, trail.sha256(other))
    append(case, trail.IMPORT, case.trail[0].detail | {"scans": {"sheet-01.jpg": trail.sha256(other)}})
    status, said = verified(case, capsys)
    assert (status, "entry 3 of the history replaced the scan sheet-01.jpg" in said) == (1, True)


def test_a_retouched_piece_is_found_in_a_history_written_anew_and_the_report_says_so(case, tmp_path, capsys):
    rewrite_history(case, forged_import(case, blotted) | {"version": "0.0.1"})
    fault = "the pixels of #1 are not those of the scan sheet-01.jpg"
    case.close()
    assert main(["verify", str(case.path)]) == 1
    assert fault in capsys.readouterr().err
    assert main(["export", str(case.path), "--out", str(tmp_path / "out"), "--with", "report"]) == 0
    with closing(pypdfium2.PdfDocument(tmp_path / "out" / "report.pdf")) as report:
        sheets = [sheet.get_textpage().get_text_range() for sheet in report]
    assert "THE CASE WAS ALTERED OR DAMAGED" in sheets[0]
    assert f"FAILED: {fault}" in "".join(sheets)


def test_later_entries_are_listed_and_those_that_leave_the_pages_alone_say_so(case, capsys):
    case.edit("Set Aside", edits.set_aside(case.engine, case.state, [0]))
    case.undo()
    case.note(None, "seen\nThe pages\x1b[2K")
    status, said = verified(case, capsys)
    assert status == 0
    assert f"  3  {case.trail[2].time}  Second examiner  edit: Set Aside" in said
    assert "note: Note on the case (seen\\nThe pages\\x1b[2K)\nThe pages have not changed since" in said
    assert verified(case, capsys, 2)[1].count("The pages have changed since") == 1
    assert verified(case, capsys, -1) == (0, f"Intact. The history ends with {case.trail[-1].hash}\n")


def first_moved(**by):
    def move(page):
        first, *others = page.placements
        first = replace(first, **{name: getattr(first, name) + step for name, step in by.items()})
        return replace(page, placements=(first, *others))

    return move


@pytest.mark.parametrize(
    "change",
    [first_moved(x=1), first_moved(y=1), first_moved(angle=1), lambda page: replace(page, width=page.width + 1)],
)
def test_poses_that_a_later_entry_changes_are_found_whatever_it_calls_itself(case, capsys, change):
    first, *others = case.arrangement().pages
    note_with_pages(case, (change(first), *others))
    assert "pieces were added, moved or taken away on page 1." in verified(case, capsys)[1]


def note_with_pages(case, pages):
    digest = contents.put(case.store, codec.pack_arrangement(replace(case.arrangement(), pages=pages)))
    append(case, trail.NOTE, {"what": "Note on the case", "piece": None, "text": "", "arrangement": digest})


def test_pages_that_were_parted_or_put_in_another_order_are_named(case, capsys):
    before = len(case.state.pages)
    case.edit("Part", case.engine.unsorted())
    case.record_run(case.state, 0, case.method)
    note_with_pages(case, case.arrangement().pages[::-1])
    assert f"{before} page{'s' * (before > 1)} then and 4 now" in verified(case, capsys)[1]
    assert "The pages have changed since: pages 1, 2, 3, 4 had another number." in verified(case, capsys, 3)[1]


def test_a_retouched_piece_that_lies_aside_changes_no_page(case, capsys):
    case.edit("Set Aside", edits.set_aside(case.engine, case.state, [0]))
    append(case, trail.IMPORT, forged_import(case, blotted) | {"state": case.trail[2].detail["state"]})
    status, said = verified(case, capsys, 2)
    assert (status, "The pages have not changed since" in said) == (1, True)


def test_a_finer_batch_that_enlarges_the_earlier_pieces_is_honest_work(case, scans, tmp_path, capsys):
    with Image.open(scans / "sheet-02.jpg") as image:
        image.resize((image.width * 3 // 2, image.height * 3 // 2)).save(tmp_path / "fine.bmp", dpi=(150, 150))
    case.add_scans([tmp_path / "fine.bmp"])
    status, said = verified(case, capsys)
    assert (status, "the resolution was 100 dpi and is 150" in said) == (0, True)


def test_a_scan_that_cannot_be_decoded_is_called_neither_intact_nor_altered(case, capsys, monkeypatch):
    def refuse(data, sheet, as_stored=False):
        raise InputError("damaged")

    monkeypatch.setattr(piece_scan, "decode_scan", refuse)
    monkeypatch.setattr(piece_scan, "decode_picture", refuse)
    assert "could not be checked, since the scan sheet-01.jpg cannot be read" in case.faults()[0]
    status, said = verified(case, capsys)
    assert (status, "Not verified" in said, "Altered" in said, "Intact" in said) == (2, True, False, False)


def test_pieces_may_fit_an_earlier_way_of_decoding_their_scan(case, monkeypatch):
    def without_a_stamp(data, sheet):
        scan, (x, y) = decode_scan(data, sheet), case.engine.pile.pieces[0].at
        scan.pixels[y : y + 5, x : x + 5] = (0, 0, 255)
        return scan

    monkeypatch.setattr(piece_scan, "decode_scan", without_a_stamp)
    assert case.faults() == []


def test_opening_a_case_decodes_no_scan(case, monkeypatch):
    case.close()
    monkeypatch.setattr(provenance, "possible_scans_of", None)
    with closing(Case.open(case.path)) as again:
        assert again.warnings == []


def test_a_case_of_oblong_negative_and_stamped_scans_as_they_were_first_read_is_intact(tmp_path):
    assert main(["verify", shutil.copy(Path(__file__).with_name("unadjusted-scans.reseam"), tmp_path)]) == 0
