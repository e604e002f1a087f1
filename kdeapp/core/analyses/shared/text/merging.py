"""One notice of each kind, however many groups or columns gave one."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from kdeapp.core.data.checks import series
from kdeapp.core.notices import Edit, Notice

_MOST_NAMED = 4
_GROUP = "\0"
# A full stop inside quotation marks belongs to the user's text.
_SENTENCE_END = re.compile(r"(?<=[.?]) (?=[A-Z0-9“])(?![^“]*”)")


def merged(notices: Iterable[Notice], groups: Sequence[str]) -> tuple[Notice, ...]:
    """Return the notices with each kind said once, warnings first."""
    kinds: dict[str, list[Notice]] = {}
    for notice in notices:
        kinds.setdefault(notice.code, []).append(notice)
    whole = [alike[0] if len(alike) == 1 else _as_one(alike, groups) for alike in kinds.values()]
    return tuple(sorted(whole, key=lambda notice: notice.severity != "warning"))


def _as_one(alike: list[Notice], groups: Sequence[str]) -> Notice:
    """Say what each notice has of its own, and then once what all of them have in common."""
    names = "|".join(map(re.escape, sorted(filter(None, groups), key=len, reverse=True)))
    in_group = re.compile(rf"(?<= in )(?:{names})(?![\w-])" if names else "(?!)")
    said: dict[str, list[str]] = {}
    own: list[set[str]] = []
    for notice in alike:
        own.append(set())
        for sentence in _SENTENCE_END.split(notice.text):
            found = in_group.findall(sentence)
            named = found[:1] if len(set(found)) == 1 else []
            pattern = in_group.sub(_GROUP, sentence) if named else sentence
            said[pattern] = list(dict.fromkeys([*said.get(pattern, []), *named]))
            own[-1].add(pattern)
    common = set.intersection(*own)
    first = list(said)[: len(own[0])]
    opening = next((k for k, pattern in enumerate(first) if pattern not in common), len(first))
    order = [*first[:opening], *(pattern for pattern in said if pattern not in common)]
    sentences = [
        pattern.replace(_GROUP, _some(said[pattern])) for pattern in dict.fromkeys([*order, *said])
    ]
    fixes = [fix for notice in alike for fix in notice.fixes]
    return replace(
        min(alike, key=lambda notice: notice.severity != "warning"),
        text=" ".join(sentences),
        fixes=tuple(fix for k, fix in enumerate(fixes) if fix.label not in _labels(fixes[:k])),
        settings=tuple(dict.fromkeys(name for notice in alike for name in notice.settings)),
    )


def _labels(fixes: Iterable[Edit]) -> set[str]:
    return {fix.label for fix in fixes}


def _some(names: list[str]) -> str:
    if len(names) <= _MOST_NAMED:
        return series(names)
    return series([*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1} more groups"])
