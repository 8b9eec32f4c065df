"""Messages are written for the command line. These put them in the terms of Python, or of a page."""

import re

# A value is a number, a date, a quoted name, or a word that an option can take.
_CHOICES = (
    "school|town|county|day|week|month|onset|report|summary|series|cases|probabilistic|[a-z]+-first|[A-Z]+"
)
_VALUE = rf"""-?\d[\d-]*(?:\.\d+)?|"[^"]*"|(?:{_CHOICES})"""
_FLAG = r"(?<![^\s(])--([a-z]+(?:-[a-z]+)*)"
_OPTION = re.compile(rf"{_FLAG}(?: ({_VALUE})(?![\w=/'-]|\.\w))?")
_REFUSED_VALUE = re.compile(r"^--([a-z-]+) ([^\s=:]+)(?= is |: )")
_PAIR = re.compile(
    r"--(set|fit|vary|where) (?:'([^'=]+)=([^']*)'|([\w.]+)=(\S*?(?:\.\.\.)?)(?=[.,:]?(?:\s|$)))"
)
_OF_OTHER_PROGRAMS = ("memory-limit",)
_ARGUMENTS = {"set": "settings", "option": "options"}
_SWITCHES = ("backtest", "cumulative", "line-list", "period-ending", "prevalence", "sum-rows", "totals")
_COMMANDS = {
    "build": "the world builder",
    "calibrate": "a calibration",
    "compare": "a comparison",
    "forecast": "a forecast",
    "hybrid": "a study of the hybrid",
    "rank": "a ranking",
    "run": "a plain run",
    "sensitivity": "a sensitivity analysis",
    "sweep": "a sweep",
}


def in_python(message: str) -> str:
    """With keyword arguments in place of flags."""

    def pair(found: re.Match[str]) -> str:
        flag, key, value = filter(lambda part: part is not None, found.groups())
        return f'{_ARGUMENTS.get(flag, flag)}={{"{key}": {_literal(value)}}}'

    def argument(found: re.Match[str]) -> str:
        flag, value = found.groups()
        name = _ARGUMENTS.get(flag, flag.replace("-", "_"))
        if flag in _OF_OTHER_PROGRAMS:
            return found[0]
        if flag in _SWITCHES:
            return f"{name}=True" + f" {value}" * bool(value)
        return f"{name}={_literal(value)}" if value else f"`{name}`"

    message = _PAIR.sub(pair, message)
    if not message.startswith(("--set", "--fit", "--vary")):  # which are followed by a key
        message = _REFUSED_VALUE.sub(argument, message)
    return re.sub(r"`epitown (\w+)`", r"`epitown.\1`", _OPTION.sub(argument, message))


def _literal(value: str) -> str:
    if re.fullmatch(r'-?\d+(\.\d+)?|".*"|[A-Z]+', value):
        return value
    if re.fullmatch(r"[A-Z]+:[A-Z]+", value):
        return f"({value.replace(':', ', ')})"
    return f"[{value.replace(',', ', ')}]" if value.endswith("...") else f'"{value}"'


def in_words(message: str) -> str:
    """With no flag and no command, for what is stored, reported or shown in the app."""

    def option(found: re.Match[str]) -> str:
        flag, value = found.groups()
        if flag in _OF_OTHER_PROGRAMS:
            return found[0]
        return _fitted("the settings" if flag == "set" else f"the option '{flag}'", found) + (
            f" = {value}" * bool(value)
        )

    def command(found: re.Match[str]) -> str:
        return _fitted(_COMMANDS[found[1]], found) if found[1] in _COMMANDS else found[0]

    message = re.sub(
        r"--set ([\w.]+)=", lambda found: f"{_fitted('the setting', found)} {found[1]} = ", message
    )
    return re.sub(r"`(?:epitown )?(\w+)`", command, _OPTION.sub(option, message))


def _fitted(words: str, found: re.Match[str]) -> str:
    before = found.string[: found.start()]
    return words[0].upper() + words[1:] if not before or before.endswith(". ") else words


def in_flags(message: str) -> str:
    """What `in_words` gave, for the terminal."""
    message = re.sub(r"[Tt]he setting ([\w.]+) = ", r"--set \1=", message)
    return re.sub(r"[Tt]he option '([a-z-]+)'(?: =)?", r"--\1", message)
