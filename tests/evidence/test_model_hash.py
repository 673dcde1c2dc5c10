import hashlib
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from reseam.evidence.calibration import Calibration
from reseam.evidence.networks import Networks
from reseam.model import model_files
from reseam.model.errors import InputError

ROOT = Path(__file__).parents[2]


def test_the_hash_is_that_of_the_files_with_unix_line_endings(tmp_path, monkeypatch):
    monkeypatch.setenv(model_files.MODELS_VARIABLE, str(tmp_path))
    (tmp_path / "edges.onnx").write_bytes(b"weights\r\n")
    for ending in (b"\n", b"\r\n"):
        (tmp_path / "calibration.json").write_bytes(b"{%s}%s" % (ending, ending))
        assert model_files.model_hash.__wrapped__() == hashlib.sha256(b"{\n}\nweights\r\n").hexdigest()[:16]


def test_a_model_that_the_named_folder_lacks_is_not_taken_from_the_shipped_ones(tmp_path, monkeypatch):
    monkeypatch.setenv(model_files.MODELS_VARIABLE, str(tmp_path))
    with pytest.raises(InputError, match=r"calibration\.json"):
        Calibration.load()
    with pytest.raises(InputError, match=r"upright\.onnx"):
        Networks().upright(np.zeros((1, 64, 32), np.uint8))


@pytest.mark.skipif(not (shutil.which("git") and (ROOT / ".git").exists()), reason="needs a checkout")
def test_git_for_windows_checks_the_model_out_unchanged(tmp_path):
    model = Path("resources/reseam_resources/model")
    names = subprocess.check_output(["git", "ls-files", model.as_posix()], cwd=ROOT, text=True).split()
    git = ["git", "-c", "core.autocrlf=true"]
    subprocess.check_call([*git, "checkout-index", f"--prefix={tmp_path.as_posix()}/", *names], cwd=ROOT)
    for name in names:
        assert (tmp_path / name).read_bytes() == subprocess.check_output(["git", "show", f":{name}"], cwd=ROOT)
