"""Regions and boundary parts by the user's name or tag. Names are text, never patterns."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from difflib import get_close_matches

from majorant.core.mesh import Group
from majorant.support.errors import InputError

MAX_LISTED = 30
_NUMBER = re.compile(r"(name |tag )?(-?[0-9]{1,18})")


def label(group: Group) -> str:
    if group.name is None:
        return f"tag {group.tag}"
    return repr(group.name) if group.tag is None else f"{group.name!r} (tag {group.tag})"


def group_finder(groups: Sequence[Group], noun: str) -> Callable[[str], list[Group]]:
    """Return `find_groups` for many keys, each found in a time that no other group adds to."""
    by_word: dict[str | int | None, list[Group]] = defaultdict(list)
    for group in groups:
        by_word[group.name].append(group)
        by_word[group.tag].append(group)

    def find(key: str) -> list[Group]:
        number = _NUMBER.fullmatch(key)
        words = [key, number[2], int(number[2])] if number else [key]
        candidates = dict.fromkeys(group for word in words for group in by_word.get(word, ()))
        try:
            return find_groups(list(candidates), key, noun)
        except InputError:
            # The refusal lists what the mesh does have.
            return find_groups(groups, key, noun)

    return find


def find_groups(groups: Sequence[Group], key: str, noun: str) -> list[Group]:
    """Every group that `key` denotes: a name, a tag number, or `name N` or `tag N` to be plain."""
    number = _NUMBER.fullmatch(key)
    named = [group for group in groups if group.name == key]
    tagged = []
    if number and number[1] == "name ":
        named = named or [group for group in groups if group.name == number[2]]
    elif number and not (number[1] and named):
        tagged = [group for group in groups if group.tag == int(number[2])]
    if named and tagged and named != tagged:
        raise InputError(
            f"{key} is both the name of {label(named[0])} and the tag of {label(tagged[0])}; "
            f"write `name {key}` or `tag {key}`"
        )
    if named or tagged:
        return named or tagged
    if not groups:
        raise InputError(f"the mesh has no {noun}s, so none is called {key!r}")
    close = get_close_matches(key, [group.name for group in groups if group.name], n=1)
    listed = ", ".join(label(group) for group in groups[:MAX_LISTED])
    raise InputError(
        f"the mesh has no {noun} {key!r}"
        + (f" (did you mean {close[0]!r}?)" if close else "")
        + f"; it has {listed}"
        + (", and more that `majorant inspect` lists" if len(groups) > MAX_LISTED else "")
    )
