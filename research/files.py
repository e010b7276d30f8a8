"""Where the package keeps its configs and caches, and how it reads a text file that a person saved."""

import codecs
import os
import re
from pathlib import Path
from typing import Any

import platformdirs
import yaml

from research.errors import SettingError

PACKAGE = Path(__file__).parent
# A checkout has conf/ and experiments/ beside the package; a wheel has them inside it.
_DATA = PACKAGE / "_data" if (PACKAGE / "_data").is_dir() else PACKAGE.parent
CONF = _DATA / "conf"
EXPERIMENTS = _DATA / "experiments"

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def cache_folder() -> Path:
    """Holds compiled code and costly problem data. Deleting it loses nothing but time."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return Path(chosen) / "cglab" if chosen else platformdirs.user_cache_path("cglab")


def read_text(path: Path, encoding: str | None = None) -> str:
    """A file's text with plain newlines. Without `encoding` it must be UTF-8, UTF-16 or UTF-32."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise SettingError(f"Cannot read {path}: {error.strerror}.") from None
    encoding = encoding or _unicode_encoding(raw)
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise SettingError(
            f"{path}, line {line}: byte 0x{raw[error.start]:02x} is not {encoding}. Save the file as UTF-8."
        ) from None
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _unicode_encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    if b"\0" in raw[:2]:  # UTF-16 without a mark: the first character is ASCII in any config or table
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return "utf-8"


class _Loader(yaml.SafeLoader):
    """Reads `1e-6` as a number, as Hydra does. YAML 1.1 would want `1.0e-6`."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        """PyYAML would keep the last of two equal keys without a word."""
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value != "<<":
                if key.value in seen:
                    raise yaml.MarkedYAMLError(
                        problem=f"'{key.value}' is set twice", problem_mark=key.start_mark
                    )
                seen.add(key.value)
        return super().construct_mapping(node, deep)


_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"^[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"), list("-+.0123456789")
)


# YAML takes these for letters. In an indent they would move a key to another level without an error.
_ODD_SPACE = re.compile(r"^[ -]*(?:[\w.+]+: *)?[\u00a0\u2000-\u200b\u202f\u3000]", re.MULTILINE)
_HINTS = {"'\\t'": " Use spaces, not tabs.", "'`'": " Remove the ``` lines of a code fence."}


def read_yaml(path: Path) -> Any:
    return parse_yaml(read_text(path), path)


def parse_yaml(text: str, path: Path) -> Any:
    if odd := _ODD_SPACE.search(text):
        number = text.count("\n", 0, odd.end()) + 1
        raise SettingError(
            f"{path}, line {number}, has a special space (U+{ord(odd[0][-1]):04X}), as text copied from a "
            "web page may. Replace it with a plain one."
        )
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}," if error.problem_mark else ""
        hint = next((hint for sign, hint in _HINTS.items() if sign in str(error.problem)), "")
        raise SettingError(f"{path}{line} is not valid YAML: {error.problem}.{hint}") from None
    except yaml.YAMLError as error:
        raise SettingError(f"{path} is not valid YAML: {error}") from None
