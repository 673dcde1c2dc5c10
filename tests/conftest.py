import gc
import os
import shutil

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import reseam
from reseam.scans.pile import read_pile
from reseam.search.engines import engine_for
from tests.budgets import QUICK
from tests.examined import write_examined_case
from tests.jobs import write_grid
from tests.letters import write_letters
from tests.remembering import REMEMBERED
from tests.two_faces import write_two_faced
from training.simulate.job import write_job
from training.simulate.pages import prose_page
from training.simulate.pieces import staggered, torn, write_scraps

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
# Numba's compiler makes millions of objects, and by default the collector would go through them again and again.
gc.set_threshold(100_000)
# No deadline: the first example compiles the kernels.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=int(os.environ.get("EXAMPLES", 20)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Two workers each begin with one half of the list, and would both compile the same kernels.

    So the second begins with the tests of scans, which need few, while the window's tests compile them for both.
    """
    scans = [item for item in items if item.path.parent.name == "scans"]
    scans.sort(key=lambda item: "solve" in item.name)
    others = [item for item in items if item.path.parent.name != "scans"]
    items[:] = others[: len(items) // 2] + scans + others[len(items) // 2 :]


@pytest.fixture
def remembering(monkeypatch):
    """For tests that import the same scans again and again, and are about something else."""
    for owner, name, replacement in REMEMBERED:
        monkeypatch.setattr(owner, name, replacement)


@pytest.fixture(autouse=True)
def own_home(tmp_path_factory, monkeypatch):
    """Keeps the tests away from the user's unsaved cases and settings."""
    monkeypatch.setenv("RESEAM_HOME", str(tmp_path_factory.mktemp("home")))


@pytest.fixture(scope="session")
def strip_job(tmp_path_factory):
    """Two small pages in 24 ragged strips on orange sheets: the folder, and the answer."""
    folder, rng = tmp_path_factory.mktemp("strips"), np.random.default_rng(1)
    return folder, write_job(folder, [prose_page(rng, 200, (84, 140)) for _ in range(2)], 200, rng, per_sheet=12)


@pytest.fixture(scope="session")
def letter_job(tmp_path_factory):
    """As `strip_job`, with known words and on three sheets."""
    folder = tmp_path_factory.mktemp("letters")
    return folder, write_letters(folder)


@pytest.fixture(scope="session")
def letter_case(letter_job, tmp_path_factory):
    """Solved but not read. A test works on a copy."""
    reseam.solve(letter_job[0], case=(path := tmp_path_factory.mktemp("letter-case") / "letters.reseam"))
    return path


@pytest.fixture(scope="session")
def three_bags(letter_job, tmp_path_factory):
    """A folder for each of its sheets, so that both pages have pieces from several."""
    folders = [tmp_path_factory.mktemp("bags") / name for name in ("office", "garage", "car")]
    for folder, sheet in zip(folders, sorted(letter_job[0].glob("*.jpg")), strict=True):
        folder.mkdir()
        shutil.copy(sheet, folder)
    return folders


@pytest.fixture(scope="session")
def examined_case(three_bags, tmp_path_factory):
    """As `tests/examined.py` leaves it. A test works on a copy."""
    return write_examined_case(three_bags, tmp_path_factory.mktemp("examined") / "job.reseam")


@pytest.fixture(scope="session")
def grid_job(tmp_path_factory):
    """One page cut 5 by 6, a third of the pieces upside down."""
    folder, rng = tmp_path_factory.mktemp("grid"), np.random.default_rng(2)
    return folder, write_grid(folder, [prose_page(rng, 200, (90, 110))], 5, 6, rng, turned=0.3)


@pytest.fixture(scope="session")
def duplex_job(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("duplex"), np.random.default_rng(3)
    return folder, write_grid(folder, [prose_page(rng, 200, (80, 90)) for _ in range(2)], 4, 5, rng, duplex=True)


@pytest.fixture(scope="session")
def staggered_job(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("staggered"), np.random.default_rng(5)
    return folder, write_scraps(folder, [staggered(prose_page(rng, 200, (54, 100)), 200, rng)], 200, rng)


@pytest.fixture(scope="session")
def torn_job(tmp_path_factory):
    """Two pages in eight pieces each."""
    folder, rng = tmp_path_factory.mktemp("torn"), np.random.default_rng(6)
    return folder, write_scraps(folder, [torn(prose_page(rng, 120, (130, 190)), 120, rng, 3) for _ in "ab"], 120, rng)


@pytest.fixture(scope="session")
def mixed_job(tmp_path_factory, strip_job, staggered_job, torn_job):
    """A folder with the strips, the staggered and the torn pieces."""
    folder = tmp_path_factory.mktemp("mixed")
    for name, job in (("a", torn_job), ("b", strip_job), ("c", staggered_job)):
        shutil.copytree(job[0], folder / name)
    return folder


@pytest.fixture(scope="session")
def strip_engine(strip_job):
    return engine_for(read_pile([strip_job[0]]), params=QUICK)


@pytest.fixture(scope="session")
def staggered_engine(staggered_job):
    return engine_for(read_pile([staggered_job[0]]), params=QUICK)


@pytest.fixture(scope="session")
def torn_engine(torn_job):
    return engine_for(read_pile([torn_job[0]]), params=QUICK)


@pytest.fixture(scope="session")
def mixed_engine(mixed_job):
    return engine_for(read_pile([mixed_job]), params=QUICK)


@pytest.fixture(scope="session")
def sleeve_job(tmp_path_factory):
    """A sheet that is printed on both sides, torn into eight and scanned in a sleeve with either face up."""
    folder = tmp_path_factory.mktemp("sleeve")
    return folder, write_two_faced(folder, "torn", (130, 190), 120, 1)


@pytest.fixture(scope="session")
def sleeve_engine(sleeve_job):
    return engine_for(read_pile([sleeve_job[0]], duplex=True), params=QUICK)
