"""Keeps the credentials in a URI out of everything that is shown or stored."""

import re
from urllib.parse import unquote

HIDDEN = "***"

# Up to the last @, because people paste passwords with a bare @, / or # in them. A third slash begins a path.
_USER = re.compile(r'(?<=://)(?!/)[^\s"]*(?=@)')
# Any query may hold a token, and no list of parameter names is complete.
_QUERY = re.compile(r"""(://(?!/)[^\s"?]*\?)([^\s"]*[^\s"'\\,)\]}])""")


def redact(text: str, uri: str = "") -> str:
    """`text` without the user, password and query of any URI in it.

    Libraries also quote a URI in pieces, so the secrets of `uri` are hidden wherever they stand.
    """
    text = _QUERY.sub(rf"\1{HIDDEN}", _USER.sub(HIDDEN, text))
    for secret in sorted(_secrets(uri), key=len, reverse=True):
        text = re.sub(rf"(?<![^\W_]){re.escape(secret)}(?![^\W_])", HIDDEN, text)
    return text


def _secrets(uri: str) -> set[str]:
    found = set()
    if user := _USER.search(uri):
        name, _, password = user[0].partition(":")
        # A parser that splits the URI at the wrong mark reports part of the password as a host or a port.
        found |= {password or name, *(part for part in re.split(r"[@/#?:]", password) if len(part) > 3)}
    if query := _QUERY.search(uri):
        found |= {query[2], *(pair.split("=", 1)[-1] for pair in query[2].split("&") if len(pair) > 3)}
    return (found | {unquote(secret) for secret in found}) - {""}
