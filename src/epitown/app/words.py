"""Messages and reports in the app's own terms: a control's label, and never a flag or a key."""

import re
from typing import Any

from epitown.phrasing import in_words
from epitown.reporting.report import Report
from epitown.reporting.summary import for_a_page
from epitown.scenario.labels import common_labels, label_of
from epitown.scenario.registry import MODELS

_KEY = re.compile(r"(?<![\w./-])(?:[a-z_]+(?:\.[a-z_\d]+)+|'days')(?![\w/-])")


def for_the_app(message: str) -> str:
    words = common_labels()

    def key(found: re.Match[str]) -> str:
        name = found[0].strip("'")
        return next((f'"{label}"' for model in MODELS if (label := label_of(name, model)) != name), found[0])

    def option(found: re.Match[str]) -> str:
        return f'"{words["options"][found[1]]}"' if found[1] in words["options"] else found[0]

    def table(found: re.Match[str]) -> str:
        return f'"{words["last_groups"][found[1]]}"' if found[1] in words["last_groups"] else found[0]

    message = message.replace("without --line-list", "under --line-list").replace(
        "use --line-list", "change --line-list"
    )
    message = re.sub(r"[Tt]he option '([a-z-]+)'", option, in_words(message))
    return _KEY.sub(key, re.sub(r"\[(\w+)\]", table, message))


def page_of(report: Report) -> dict[str, Any]:
    """What the report says, for the page to lay out."""
    text = for_a_page(report.summary)

    def plain(lines: list[str]) -> list[str]:
        return list(map(for_the_app, lines))

    return {
        "title": text.title,
        "question": text.brief.question,
        "answer": text.brief.answer,
        "lead": text.lead,
        "rows": text.brief.rows,
        "options": list(text.brief.options.items()),
        "cautions": plain(report.cautions),
        "findings": text.findings,
        "tables": [
            {"heading": each.heading, "rows": each.rows, "aside": each.aside}
            for each in text.sections
            if each.rows and each.in_terminal and each.rows != text.brief.rows
        ],
        "notes": plain(report.notes),
        "assumptions": plain(text.assumptions),
    }
