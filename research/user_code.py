"""Loads what a config names as `path/to/file.py:name` or `package.module:name`."""

import hashlib
import importlib
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from research.errors import SettingError, unknown


def is_reference(text: object) -> bool:
    return isinstance(text, str) and text.rpartition(":")[2].isidentifier() and ":" in text


def load_reference(reference: str) -> Any:
    if not is_reference(reference):
        raise SettingError(f"'{reference}' must have the form file.py:name or package.module:name.")
    place, _, name = reference.rpartition(":")
    try:
        module = _load_file(Path(place)) if place.endswith(".py") else importlib.import_module(place)
    except SettingError:
        raise
    except Exception as error:
        raise SettingError(f"Cannot load {place}: {type(error).__name__}: {error}") from error
    if not hasattr(module, name):
        raise unknown(name, (key for key in vars(module) if not key.startswith("_")), f"name in {place}")
    return getattr(module, name)


def _load_file(path: Path) -> ModuleType:
    """One module per content, so that an edited file is loaded again and an unchanged one is not."""
    source = path.expanduser().read_bytes()
    name = f"cglab_user_{hashlib.sha256(source).hexdigest()[:16]}"
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path.expanduser().resolve())
        try:
            exec(compile(source, module.__file__, "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
