"""Where the trained models lie, and how a network is opened. docs/model.md describes them."""

import hashlib
import os
from functools import cache
from importlib.resources import files
from pathlib import Path

import onnxruntime

from reseam.model.errors import InputError

SHIPPED = Path(str(files("reseam_resources") / "model"))
MODELS_VARIABLE = "RESEAM_MODELS"

# The package sets ORT_DISABLE_TELEMETRY, which older Windows builds ignore, and which comes too late for a program
# that loaded onnxruntime before Reseam.
onnxruntime.disable_telemetry_events()


def model_folder() -> Path:
    """That of the models in use: the shipped ones, unless the environment names others, as the training does."""
    return Path(os.environ.get(MODELS_VARIABLE) or SHIPPED)


def read_model(file: Path) -> bytes:
    """Raises InputError if the file cannot be read. A shipped model never stands in for a missing one."""
    try:
        return file.read_bytes()
    except OSError as error:
        raise InputError(f"{file}: this model cannot be read ({error.strerror})") from error


@cache
def model_hash(names: tuple[str, ...] | None = None) -> str:
    """Of these files, or of all the models in use. Text counts with LF line endings, whatever Git made of it."""
    folder = model_folder()
    digest = hashlib.sha256()
    if names is None:
        names = tuple(file.name for file in folder.glob("*") if file.suffix in (".onnx", ".npz", ".json"))
    for file in (folder / name for name in sorted(names)):
        data = read_model(file)
        digest.update(data.replace(b"\r\n", b"\n") if file.suffix == ".json" else data)
    return digest.hexdigest()[:16]


def load_networks() -> None:
    """Opening a network holds up every Python thread, so a window has it done before it shows."""
    for file in model_folder().glob("*.onnx"):
        open_network(file)


@cache
def open_network(file: Path) -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    # Pieces are spread over the cores already.
    options.intra_op_num_threads = 1
    return onnxruntime.InferenceSession(read_model(file), options, providers=["CPUExecutionProvider"])
