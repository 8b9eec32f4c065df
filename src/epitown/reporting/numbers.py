"""Numbers as a reader wants them."""

import datetime
import math
from collections.abc import Sequence


def percent(share: float) -> str:
    """Never rounds a chance to certainty."""
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0.999 < share < 1:
        return "over 99.9%"
    return f"{share:.1%}" if 0 < share < 0.095 or 0.99 < share < 1 else f"{share:.0%}"


def rate(share: float) -> str:
    """An attack rate, which in a large world may be tiny."""
    return percent(share) if share >= 0.01 or not share else f"{amount(100 * share)}%"


def p_value(p: float) -> str:
    return "<0.001" if p < 0.001 else f"{p:.2g}"


def amount(value: float) -> str:
    """At least two significant digits, and never an exponent."""
    size = abs(value)
    if size >= 100 or size == 0:
        return f"{value:,.0f}"
    return f"{value:.{max(1 - math.floor(math.log10(size)), 1)}f}"


def money(value: float, currency: str) -> str:
    return f"{value:,.0f} {currency}".strip() if abs(value) >= 10 else f"{value:.2g} {currency}".strip()


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def long_date(date: datetime.date | str) -> str:
    day = datetime.date.fromisoformat(str(date))
    return f"{day.day} {day:%B %Y}"


def joined(words: Sequence[str], last: str = "and") -> str:
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def capitalised(text: str) -> str:
    """The rest keeps its case."""
    return text[:1].upper() + text[1:]


def roughly(count: float) -> str:
    """To three digits, since more would claim too much."""
    return f"{float(f'{count:.3g}'):,.0f}"
