"""The ages of a school's pupils, from its grades."""

import re

_FIRST_GRADE_AGE = 6
_EARLY = {"ee": 3, "ec": 3, "ps": 3, "pk": 4, "prek": 4, "p": 4, "tk": 4, "k": 5, "kg": 5, "kindergarten": 5}


def ages_of_grades(grades: str) -> tuple[int, int] | None:
    """(5, 11) for "K-6", (4, 17) for "PK-12th" or "4K-12". None if it cannot be read."""
    text = re.sub(r"pre\W?k(indergarten)?", "pk", grades.lower())
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|\b(grades?|gr|to|through|thru|and)\b", " ", text)
    ages = [_age(word) for word in re.findall(r"[a-z\d]+", text)]
    known = [age for age in ages if age is not None]
    return (min(known), max(known)) if known and len(known) == len(ages) else None


def _age(grade: str) -> int | None:
    if by_age := re.fullmatch(r"p?k([1-5])|([1-5])k", grade):
        return int(by_age[1] or by_age[2])
    if re.fullmatch(r"[0-9]{1,2}", grade) and int(grade) <= 13:
        return _FIRST_GRADE_AGE - 1 + int(grade)
    return _EARLY.get(grade)
