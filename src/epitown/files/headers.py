"""Which columns of a table are which."""

import re
from collections.abc import Mapping, Sequence

from epitown.files.table import FOOTNOTE, NOT_KNOWN
from epitown.files.text import name_key

_LONGEST = 200
_FIGURE = re.compile(r"[-+<\u2212]?[\d.,:/%'\s-]*\d[\d.,:/%\s-]*([eE][-+]?\d+)?|\d{4}-?[wW]\d\d?")


class Wanted:
    """Our names for columns, each with the headers that it may go by, the preferred one first."""

    def __init__(self, columns: Mapping[str, Sequence[str]]) -> None:
        self._spellings = {name: list(map(_spellings, headers)) for name, headers in columns.items()}
        self._exact = {spelt[0] for each in self._spellings.values() for spelt in each}

    def matches(self, row: Sequence[str]) -> dict[str, list[int]]:
        """The positions that fit each name best. More than one means that they cannot be told apart."""
        at: list[dict[str, list[int]]] = [{}, {}, {}]
        for position, cell in enumerate(row):
            spelt = _spellings(cell[:_LONGEST])
            # A header that is asked for to the letter is not a loose spelling of another.
            for closeness, key in enumerate(spelt[:1] if spelt[0] in self._exact else spelt):
                if key:
                    at[closeness].setdefault(key, []).append(position)
        found = {
            name: next(
                (own[key] for spelt in headers for own, key in zip(at, spelt, strict=True) if key in own), []
            )
            for name, headers in self._spellings.items()
        }
        return {name: positions for name, positions in found.items() if positions}


def _spellings(header: str) -> tuple[str, str, str]:
    key = name_key(header)
    bare = name_key(re.sub(FOOTNOTE, "", header)) if header[-1:] in "]) " else key
    return header.strip().casefold(), key, bare


def is_row_of_labels(first: Sequence[str], rest: Sequence[Sequence[str]]) -> bool:
    """Whether the row under the header describes the columns, as units or full names do."""
    labels, others = set(), False
    first = ["" if cell.strip() == "-" else cell.strip() for cell in first]
    for at, label in enumerate(first):
        below = [
            cell
            for row in rest
            if at < len(row) and (cell := row[at].strip()) and not re.match(NOT_KNOWN, cell)
        ]
        if not (label and below):
            continue
        if (_FIGURE.match(label) and not re.search(r"[^\W\d]{3}", label)) or re.match(NOT_KNOWN, label):
            return False
        if all(_FIGURE.fullmatch(cell) for cell in below):
            if not re.search(r"[^\W\d]{2}|%" if first[0] else r"[^\W\d]|%", label):
                return False
            labels.add(label)
        elif all(re.search(r"\d", cell) and " " not in cell for cell in below):  # a column of codes
            if re.search(r"\d", label):
                return False
            labels.add(label)
        else:
            others = True
    # With a word in one column of figures, it could as well be a row with a bad cell.
    return len(labels) > 1 or (bool(labels) and not others and not first[0])


def year_of(text: str) -> int | None:
    """2017 for "2017", "2017/18", "SY2017_18" or "X2017"."""
    match = re.fullmatch(
        r"(?i:[a-z]{0,2}|year)[ _]?([12]\d{3})(?:\.0|\s*[-/_.\u2013]\s*(\d\d|\d{4}))?",
        re.sub(FOOTNOTE, "", text),
    )
    if not match or (match[2] and int(match[2]) % 100 != (int(match[1]) + 1) % 100):
        return None
    return int(match[1])
