"""Which problems a suite names, and at which sizes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from research.errors import SettingError, fold, unknown
from research.problems import user
from research.problems.definition import Definition
from research.problems.instance import find_definition
from research.problems.registry import COLLECTIONS, choose_collection, locate
from research.problems.values import as_list, size_list
from research.user_code import is_reference


@dataclass(frozen=True)
class Member:
    collection: str
    name: str
    options: Mapping[str, Any]
    n: int | None  # the size asked for, if any

    @cached_property
    def definition(self) -> Definition:
        return find_definition(self.collection, self.name, self.options)

    def sizes(self, nominal: list[int] | None) -> list[int]:
        """The size asked for, or else the suite's `nominal` sizes rounded up, or else the default."""
        definition = self.definition
        if self.n is not None:
            definition.sizes.check(self.name, self.n)
            return [self.n]
        if nominal is not None:
            return [definition.sizes.nearest(n)[-1] for n in nominal]
        if self.collection == user.COLLECTION:
            return [definition.sizes.size(k) for k in range(definition.sizes.last + 1)]
        return [definition.default_n]


def collections_of(suite: Mapping[str, Any]) -> set[str]:
    """The collections that the suite draws on, found without loading any."""
    named = [] if suite.get("collection") is None else [choose_collection(suite["collection"])]
    members = [] if suite.get("members") is None else as_list(suite["members"], "problems.members")
    prefixes = {fold(_entry(member)["name"].partition("/")[0]) for member in members}
    return {*named, *(key for key in COLLECTIONS if fold(key) in prefixes)}


def list_members(suite: Mapping[str, Any]) -> list[Member]:
    """`suite` holds no unset keys."""
    collection = choose_collection(suite["collection"]) if "collection" in suite else None
    if "source" in suite and not is_reference(suite["source"]):
        raise SettingError(f"problems.source must be file.py:name or module:name, not {suite['source']!r}.")
    entries = [{"name": suite["source"]}] if "source" in suite else []
    if "members" in suite:
        entries += map(_entry, as_list(suite["members"], "problems.members"))
    elif collection is not None:
        filters = {key: suite[key] for key in COLLECTIONS[collection].filters if key in suite}
        # A name in `only` is looked up among all, so that an unusable problem is refused with its reason.
        if "only" in suite and not filters and not COLLECTIONS[collection].built_in:
            return list_members({**suite, "members": suite["only"]})
        entries += ({"name": name, "found": True} for name in COLLECTIONS[collection].names(**filters))
    elif not entries:
        raise SettingError("A suite needs `collection`, `members` or `source`.")
    members = [member for entry in entries for member in _expand(entry, collection, suite)]
    return _pick(members, suite["only"]) if "only" in suite else members


def _entry(member: Any) -> dict[str, Any]:
    entry = dict(member) if isinstance(member, Mapping) else {"name": member}
    if not isinstance(entry.get("name"), str):
        raise SettingError(f"A suite's member must be a name, or a mapping with `name`, not {member!r}.")
    return entry


def _expand(entry: dict[str, Any], collection: str | None, suite: Mapping[str, Any]) -> Iterator[Member]:
    text = entry["name"]
    if is_reference(text):
        collection, name, keys = user.COLLECTION, text, ()
    else:
        collection, name = (collection, text) if entry.pop("found", False) else locate(text, collection)
        keys = COLLECTIONS[collection].options
    for key in entry.keys() - {"name", "n", *keys}:
        raise unknown(key, ["name", "n", *keys], f"key of the member {text}:")
    asked = suite.get("n", entry.get("n"))
    for n in [None] if asked is None else size_list(asked, "n"):
        if collection == user.COLLECTION:
            yield from _users(text, n, suite)
        else:
            options = {key: value for key in keys if (value := entry.get(key, suite.get(key))) is not None}
            yield Member(collection, name, options, n)


def _users(source: str, n: int | None, suite: Mapping[str, Any]) -> Iterator[Member]:
    """A function that takes n chooses its own sizes for a nominal one, but must keep to one asked for."""
    arguments: list[int | None] = [None]
    if user.takes(source, "n"):
        arguments = [*size_list(suite["sizes"], "problems.sizes")] if n is None and "sizes" in suite else [n]
    for argument in arguments:
        for name in user.names(source, argument):
            yield Member(user.COLLECTION, name, {"source": source, "n": argument}, n)


def _pick(members: list[Member], only: Any) -> list[Member]:
    """Those that `only` names, in the suite's order. A function's name picks all its cases."""
    picked: set[int] = set()
    for wanted in as_list(only, "problems.only"):
        key = fold(wanted)
        found = {
            at for at, m in enumerate(members) if key in (fold(m.name), fold(f"{m.collection}/{m.name}"))
        } or {
            at
            for at, m in enumerate(members)
            if m.collection in COLLECTIONS
            and COLLECTIONS[m.collection].built_in
            and key == fold(m.definition.function)
        }
        if not found or not key:
            raise unknown(wanted, {member.name for member in members}, "problem")
        picked |= found
    return [members[at] for at in sorted(picked)]
