"""python -m research.problems [collection]: lists problems with their sizes and sources."""

import argparse
import os
import sys
from collections.abc import Iterator

from research.errors import SettingError
from research.user_code import is_reference


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m research.problems", description="Lists problems with their sizes and sources."
    )
    parser.add_argument(
        "collection",
        nargs="?",
        help="a collection, such as cutest or s2mpj, or your own file.py:name (default: the built-in ones)",
    )
    try:
        print("\n".join(_listing(parser.parse_args(arguments).collection)), flush=True)
    except SettingError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # as under `| head`; Python flushes again on exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _listing(asked: str | None) -> Iterator[str]:
    from research.problems.registry import COLLECTIONS, choose_collection  # --help need not wait for Numba

    if asked is not None:
        yield from _table(
            {"source": asked} if is_reference(asked) else {"collection": choose_collection(asked)}
        )
        return
    for name, collection in COLLECTIONS.items():
        yield f"{name}: {collection.summary}"
        if collection.built_in:
            yield from _table({"collection": name})
        else:
            yield f"To list them: python -m research.problems {name}"
        yield ""


def _table(suite: dict[str, str]) -> Iterator[str]:
    from research.problems.members import list_members

    rows = [("problem", "n", "sizes", "offers", "source")]
    for member in list_members(suite):
        found = member.definition
        name = member.name if "source" in suite else f"{member.collection}/{member.name}"
        rows.append(
            (name, str(found.default_n), found.sizes.text, " ".join(sorted(found.offers)), found.source)
        )
    widths = [min(max(map(len, column)), 44) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(map(str.ljust, row, widths)).rstrip()


if __name__ == "__main__":
    sys.exit(main())
