import shutil

import pytest
from PIL import Image

from reseam.case import trail
from reseam.scans.files import watching
from reseam.scans.pile import read_pile, survey_more
from tests.app.analyst import PATIENCE_MS
from tests.app.test_table import moved, places


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(watching, "POLL_SECONDS", 0.02)
    monkeypatch.setattr(watching, "QUIET_SECONDS", 0.05)
    (tmp_path / "scanner").mkdir()
    return tmp_path / "scanner"


@pytest.fixture
def scanner(folder, letter_job, analyst):
    analyst.window.session.watcher.start(folder)
    return sorted(letter_job[0].iterdir())


def imports(analyst):
    return [list(entry.detail["scans"]) for entry in trail.imports(analyst.bench.case.trail)]


def wait_for(analyst, count):
    analyst.qtbot.waitUntil(lambda: analyst.bench.is_open and len(imports(analyst)) == count, timeout=PATIENCE_MS)
    analyst.settle()


def test_scans_are_taken_one_by_one_and_the_work_in_hand_stays(folder, scanner, analyst, new_analyst, tmp_path):
    shutil.copy(scanner[0], folder)
    wait_for(analyst, 1)
    bench, canvas, piece = analyst.bench, analyst.canvas, analyst.pages[-1][0]
    bench.select([piece])
    analyst.press("F")
    analyst.press("Ctrl+Shift+Down")
    canvas.zoom_by(1.5)
    rules, before, zoom = bench.state.constraints.rules, places(analyst), canvas.zoom
    analyst.press("F6")

    canvas.hold(True)
    shutil.copy(scanner[1], folder)
    analyst.qtbot.waitUntil(lambda: analyst.window.session.watcher._ready is not None, timeout=PATIENCE_MS)
    analyst.qtbot.wait(100)
    assert (len(imports(analyst)), analyst.window.status.watching.text()) == (1, "Watching scanner, 1 file to come ·")
    canvas.hold(False)
    wait_for(analyst, 2)
    assert (bench.state.constraints.rules, bench.selection, canvas.zoom) == (rules, {piece}, zoom)
    assert not moved(before, places(analyst))

    shutil.copy(scanner[0], folder / "again.jpg")
    shutil.copy(scanner[2], folder)
    wait_for(analyst, 3)
    analyst.press("Shift+G")
    analyst.press("F5")
    assert imports(analyst) == [[scan.name] for scan in scanner]
    for _ in range(3):  # back to before the later scans, whose pieces stay
        analyst.press("Ctrl+Z")
    assert (sum(map(len, analyst.pages)), bench.state.constraints.rules) == (24, ())
    for _ in range(3):
        analyst.press("Ctrl+Y")
    assert (list(map(len, analyst.pages)), bench.state.constraints.rules) == ([12, 12], rules)
    later = analyst.reopened(new_analyst, tmp_path / "job.reseam")
    assert (later.pages, later.bench.case.faults()) == (analyst.pages, [])


def test_a_half_written_file_is_named_and_taken_once_it_is_whole(folder, scanner, analyst):
    shutil.copy(scanner[0], folder)
    wait_for(analyst, 1)
    data, banner = scanner[1].read_bytes(), analyst.window.banner
    (folder / "next.jpg").write_bytes(data[: len(data) // 2])
    analyst.qtbot.waitUntil(lambda: "next.jpg: the file is cut short" in banner.message.text(), timeout=PATIENCE_MS)
    assert (len(imports(analyst)), "next.jpg" in analyst.window.panels.notices.item(0).text()) == (1, True)
    away = folder.rename(folder.with_name("away"))
    analyst.qtbot.waitUntil(lambda: "out of reach" in analyst.window.status.watching.text())
    (away / "next.jpg").write_bytes(data)
    away.rename(folder)
    wait_for(analyst, 2)
    analyst.press("Ctrl+Shift+W")
    assert (analyst.window.session.watcher.folder, imports(analyst)[1]) == (None, ["next.jpg"])
    assert not analyst.window.panels.notices.count()


def test_a_file_that_grows_by_a_page_gives_each_piece_once(folder, scanner, analyst):
    first, second = map(Image.open, scanner[:2])
    for count, more in enumerate(([], [second]), 1):
        first.save(folder / "feeder.tif", save_all=True, append_images=more, dpi=(200, 200), compression="raw")
        wait_for(analyst, count)
    assert len(analyst.bench.engine.pile.pieces) == 16


def test_a_backlog_comes_in_together_but_for_its_bad_file(folder, analyst, grid_job):
    shutil.copytree(grid_job[0], folder, dirs_exist_ok=True)
    (folder / "bad.png").write_text("not an image")
    analyst.window.session.watcher.start(folder)
    wait_for(analyst, 1)
    assert (list(map(len, analyst.pages)), analyst.window.session.watcher.status) == (
        [30],
        "Watching scanner, 1 not taken in",
    )


def test_a_growing_file_of_cropped_strips_offers_only_its_new_ones(folder, strip_engine):
    strips = [Image.fromarray(piece.image[100:900, 8:40, :3]) for piece in strip_engine.pile.pieces[:7]]
    strips[0].save(file := folder / "feeder.tif", save_all=True, append_images=strips[1:5], dpi=(200, 200))
    pile = read_pile([file])
    strips[0].save(file, save_all=True, append_images=strips[1:], dpi=(200, 200))
    found, refused = watching.usable(survey_more(pile, {"feeder.tif": ""}, [file], folder / "case"), pile)
    assert ([piece.sheet for piece in found.pieces], refused) == ([6, 7], {})


def test_watching_ends_with_another_case_and_with_a_full_disk(
    folder, scanner, analyst, letter_case, strip_job, tmp_path
):
    watcher = analyst.window.session.watcher
    analyst.drop(shutil.copy(letter_case, tmp_path))
    analyst.settle()
    assert watcher.folder is None
    analyst.bench.case.store.rows("PRAGMA max_page_count = 1")
    shutil.copy(min(strip_job[0].iterdir()), folder)
    watcher.start(folder)
    analyst.qtbot.waitUntil(lambda: watcher.folder is None, timeout=PATIENCE_MS)
    assert ("the disk is full" in analyst.window.banner.message.text(), len(imports(analyst))) == (True, 1)


def test_with_both_faces_a_scan_waits_for_its_other_side(folder, monkeypatch):
    monkeypatch.setattr(watching, "QUIET_SECONDS", 0)
    watch = watching.FolderWatch(folder, duplex=True)
    for name in ("1_front.png", "2_front.png", "2_back.png.part"):
        (folder / name).write_text(name)
    assert watch.next_scans(None, ()) == []
    (folder / "2_back.png.part").rename(folder / "2_back.png")
    assert sorted(own.file.name for own in watch.next_scans(None, ())) == ["2_back.png", "2_front.png"]
