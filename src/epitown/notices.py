"""What a reader is told beside the answer, in order of how much it could matter."""

from collections.abc import Iterable, Mapping
from typing import Any

from epitown.phrasing import in_words

MISLEADING, DOUBTFUL, FOR_THE_RECORD = range(3)


class _Ranked(str):
    rank: int


def _ranked(text: str, rank: int) -> str:
    notice = _Ranked(text)
    notice.rank = rank
    return notice


def misleading(text: str) -> str:
    """A notice that the figures do not answer what was asked, or are known to be off."""
    return _ranked(text, MISLEADING)


def doubtful(text: str) -> str:
    """A notice that could change the decision. Plain text is only for the record."""
    return _ranked(text, DOUBTFUL)


def rank_of(notice: str) -> int:
    return notice.rank if isinstance(notice, _Ranked) else FOR_THE_RECORD


def is_caution(notice: str) -> bool:
    return rank_of(notice) < FOR_THE_RECORD


def reworded(notice: str, text: str) -> str:
    """Other words, of the same rank."""
    return _ranked(text, rank_of(notice))


def stored(notices: Iterable[str]) -> dict[str, Any]:
    """The entries of a summary: each notice once, the weightiest first, and their ranks."""
    ranks: dict[str, int] = {}
    for notice in sorted(notices, key=rank_of):
        ranks.setdefault(str(in_words(notice)), rank_of(notice))
    return {"notices": list(ranks), "notice_ranks": list(ranks.values())}


def notices_of(summary: Mapping[str, Any]) -> list[str]:
    """Those of the first release have no ranks, and are in the command line's terms."""
    ranks = dict(enumerate(summary.get("notice_ranks", ())))
    return [
        _ranked(in_words(text), ranks.get(at, FOR_THE_RECORD)) for at, text in enumerate(summary["notices"])
    ]
