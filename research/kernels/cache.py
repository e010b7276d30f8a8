"""A disk cache for compiled functions that cannot serve stale code.

Numba's own cache watches one file, so a function keeps the old code of whatever it calls in another. Here the
key covers the function's module and every module of this package that it imports, at any depth. Each entry is
one file, renamed into place, so processes may share the folder.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import re
import sys
import uuid
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from research.files import PACKAGE, cache_folder

_IMPORT = re.compile(r"^\s*(?:from|import) (research[\w.]*)(?: import (\([^)]*\)|.*))?", re.MULTILINE)


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


@functools.cache
def _read(module: str) -> tuple[str, list[str]]:
    """A module's digest and the names that it imports from this package. Other names have neither."""
    path = PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py")
    if module == "research" or not path.is_file():
        return "", []
    text = path.read_text(encoding="utf-8")
    imported = []
    for parent, names in _IMPORT.findall(text):
        imported += [parent, *(f"{parent}.{name}" for name in re.findall(r"\w+", names))]
    return digest(text), imported


@functools.cache
def source_digest(module: str) -> str:
    """Changes whenever the module, or anything that it imports from this package, changes."""
    seen: dict[str, str] = {}
    pending = [module]
    while pending:
        name = pending.pop()
        if name not in seen:
            seen[name], imported = _read(name)
            pending += imported
    return digest(sorted(seen.items()))


class SourceKeyedCache(NullCache):
    """The cache of one function. `identity` must change whenever its machine code could."""

    def __init__(self, name: str, identity: str) -> None:
        self.name = re.sub(r"\W", "_", name)
        self.identity = identity

    def _path(self, signature: Any, codegen: Any) -> Path:
        versions = numba.__version__, np.__version__, sys.version_info[:2]
        options = numba.config.BOUNDSCHECK, repr(numba.config.OPT)
        arguments = getattr(signature, "args", signature)
        key = digest(
            self.identity, [str(kind) for kind in arguments], codegen.magic_tuple(), versions, options
        )
        return cache_folder() / "compiled" / f"{self.name}-{key}.nbc"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        try:
            payload = pickle.loads(self._path(signature, context.codegen()).read_bytes())
        except (OSError, EOFError, pickle.UnpicklingError):
            return None  # absent or cut short: compile again
        return CompileResult._rebuild(context, *payload)

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:
            return  # it holds addresses that only this process has
        path = self._path(signature, result.codegen)
        partial = path.with_suffix(f".{uuid.uuid4().hex}")
        with contextlib.suppress(OSError):  # a full or read-only disk costs only the next start-up
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(numba.core.serialize.dumps(result._reduce()))
            os.replace(partial, path)
