"""What a CUTEst problem is, learnt from its SIF file and the decoder, without compiling it."""

import functools
import re
import subprocess
import tempfile
import warnings
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import ModuleType

import numpy as np

from research.errors import SettingError
from research.kernels.cache import digest, source_digest
from research.kernels.jit import Vector
from research.problems.stored import stored_array

Parameters = tuple[tuple[str, str], ...]  # names and values, as the SIF file spells them

_CLASSIFICATION = re.compile(r"^\*\s*classification\s+(\S+)", re.IGNORECASE | re.MULTILINE)
# A parameter's default is a live card, and each other value that it may take is a card commented out.
_PARAMETER = re.compile(r"^([* ])([IR])E\s+(\S+)\s+(\S+)\s+\$-PARAMETER", re.MULTILINE)
_COUNTED = (r"free variable", r"variables? bounded", r"\w+ (?:in)?equality constraint")


def load_pycutest() -> ModuleType:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "the PYCUTEST_CACHE")  # our builds have their own folder
            return import_module("pycutest")
    except (ImportError, RuntimeError, OSError, subprocess.SubprocessError) as error:
        raise SettingError(
            f"pycutest problems need the extra cglab[cutest] and a CUTEst installation ({error}). "
            "See https://jfowkes.github.io/pycutest/_build/html/install.html. The built-in problems need "
            "neither: try cutest/NAME or problems=li_yuan, and list them with `python -m research.problems`."
        ) from None


def sif_folder() -> Path:
    return Path(load_pycutest().system_paths.get_mastsif_path()).resolve()


@dataclass(frozen=True)
class Parameter:
    default: str
    values: dict[float, str]  # each listed number, with its spelling
    is_integer: bool


@dataclass(frozen=True)
class SifFile:
    path: Path
    digest: str
    classification: str  # as in SUR2-AN-V-0
    parameters: dict[str, Parameter]


def read_sif(name: str) -> SifFile:
    path = sif_folder() / f"{name}.SIF"
    try:
        status = path.stat()
        return _parse(path, status.st_mtime_ns, status.st_size)
    except OSError as error:
        raise SettingError(f"Cannot read {path}: {error.strerror}.") from None


@functools.cache
def _parse(path: Path, *stamp: int) -> SifFile:
    text = path.read_text(encoding="latin-1")
    cards = _PARAMETER.findall(text)
    parameters = {
        name: Parameter(
            default, {_number(card[3]): card[3] for card in cards if card[2] == name}, kind == "I"
        )
        for mark, kind, name, default in cards
        if mark == " "
    }
    classification = _CLASSIFICATION.search(text)
    return SifFile(path, digest(text), classification[1].upper() if classification else "", parameters)


def _number(text: str) -> float:
    return float(text.upper().replace("D", "E"))


def decoder_options(parameters: Parameters) -> list[str]:
    return ["-param", ",".join(f"{name}={value}" for name, value in parameters)] if parameters else []


def free_variables(sif: SifFile, parameters: Parameters) -> int:
    """n, which only decoding can tell. Refuses a problem that is not unconstrained."""
    name = sif.path.stem
    key = f"sif-{name}-{digest(sif.digest, parameters, source_digest(__name__))}"
    free, bounded, constraints = map(int, stored_array(key, (3,), lambda: _decode(sif, parameters)))
    if constraints or bounded or not free:
        reason = f"{constraints} constraints" if constraints else f"bounds on {bounded} of its variables"
        reason = reason if constraints or bounded else "no free variable"
        raise SettingError(f"pycutest/{name} has {reason}, and these methods solve unconstrained problems.")
    return free


def _decode(sif: SifFile, parameters: Parameters) -> Vector:
    decoder = Path(load_pycutest().system_paths.get_sifdecoder_path()).resolve()
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(
            [decoder, *decoder_options(parameters), sif.path],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="latin-1",
        )
    # The decoder only warns of a parameter that it did not set, and goes on with the default.
    if done.returncode or "Failed to set" in done.stdout or "successfully decoded" not in done.stdout:
        raise SettingError(f"sifdecoder failed on {sif.path}: {' '.join(done.stdout.split())[-400:]}")
    counts = (re.findall(rf"There (?:is|are) +(\d+) +{what}", done.stdout) for what in _COUNTED)
    return np.array([sum(map(int, found)) for found in counts], dtype=np.float64)
