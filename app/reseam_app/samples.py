"""The piles that Try a Sample offers."""

from importlib.resources import files
from pathlib import Path

FOLDER = Path(str(files("reseam_resources") / "samples"))
TITLES = {"strips": "Strips", "confetti": "Confetti", "torn": "A Torn Page"}


def is_sample(path: Path) -> bool:
    return FOLDER in path.parents
