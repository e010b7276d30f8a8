"""Problem data that is costly to make, kept on disk and shared by processes."""

import contextlib
import hashlib
from collections.abc import Callable
from pathlib import Path

import numpy as np
from filelock import FileLock

from research.files import cache_folder
from research.kernels.jit import Vector

_CHECKSUM_BYTES = 32


def stored_array(key: str, shape: tuple[int, ...], make: Callable[[], Vector]) -> Vector:
    """`make()`, which one process runs while the others wait. `key` must change whenever its result could."""
    path = cache_folder() / "problems" / f"{key}.bin"
    with contextlib.ExitStack() as held:
        with contextlib.suppress(OSError):  # a full or read-only disk costs only time
            path.parent.mkdir(parents=True, exist_ok=True)
            held.enter_context(FileLock(path.with_suffix(".lock")))
        raw = _read(path)
        if raw is None:
            raw = make().astype("<f8").tobytes()
            with contextlib.suppress(OSError):
                path.write_bytes(hashlib.sha256(raw).digest() + raw)
    return np.frombuffer(raw, "<f8").astype(np.float64).reshape(shape)


def _read(path: Path) -> bytes | None:
    """None if the file is absent, cut short or damaged."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    checksum, raw = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    return raw if hashlib.sha256(raw).digest() == checksum else None
