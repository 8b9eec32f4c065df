"""Bytes to text, and names to keys, however a file was saved."""

import codecs
import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from epitown.errors import InputError
from epitown.files.limits import check_size
from epitown.files.paths import Source, usable_path

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
SUPERSCRIPTS = "\u00b9\u00b2\u00b3\u2070\u2074\u2075\u2076\u2077\u2078\u2079"
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
_SAMPLE_BYTES = 20_000_000
# Four accents in a row, a sign inside a word, or a byte that Windows-1252 does not use.
_NOT_WESTERN = r"[\xc0-\xff]{4}|[\xa3\xa5\xaf\xb3\xb9\xbc\xbe\xbf][a-z\xdf-\xff]|[a-z][\xb9\xbe]|\ufffd"


def read_bytes(path: Path) -> bytes:
    try:
        check_size(usable_path(path))
        return path.read_bytes()
    except FileNotFoundError as error:
        raise InputError(f"{path}: there is no such file. Check the name and the folder.") from error
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Name a readable file.") from error


def decode(raw: bytes, path: Source, notices: list[str]) -> str:
    """Text with Unix line ends. The code page of anything that is not Unicode is guessed, with a notice."""
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8")
    if encoding == "utf-8" and raw[:200].count(0) > len(raw[:200]) / 3:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.decode(encoding, errors="replace")
        # Real accents among the damage show a Unicode file with a stray byte or two.
        if len(text) - len(text.encode("ascii", "ignore")) > 2 * text.count("\ufffd"):
            notices.append(f"{path.name} has a few damaged characters, which were replaced.")
        else:
            page = _code_page(raw)
            text = raw.decode(page, errors="replace")
            notices.append(
                f"{path.name} is not Unicode, so its accents were read as Windows-{page[2:]}. If names look "
                "wrong, save it as UTF-8."
            )
    if "\0" in text.rstrip("\0"):
        raise InputError(f"{path} is not a text file. Save it again as plain text (UTF-8).")
    return text.lstrip("\ufeff").rstrip("\0\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _code_page(raw: bytes) -> str:
    """Windows-1252, unless its words make no sense in that. Little text is needed, and little is sure."""
    words = list(dict.fromkeys(re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", raw[:_SAMPLE_BYTES])))
    sample = b" ".join(words[:2000])
    if not re.search(_NOT_WESTERN, sample.decode("cp1252", errors="replace")):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join([sample] * (1 + 200 // len(sample))), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def read_toml(path: Path, notices: list[str]) -> dict[str, Any]:
    try:
        return tomllib.loads(decode(read_bytes(path), path, notices))
    except RecursionError as error:
        raise InputError(
            f"{path} is not valid TOML: it has too many brackets inside one another. Mend it."
        ) from error
    except InputError:
        raise
    except ValueError as error:
        fix = (
            "Write paths with / and not \\."
            if "hex" in str(error) or "\\" in str(error)
            else "Mend that line; text needs straight quotes."
        )
        raise InputError(f"{path} is not valid TOML: {error}. {fix}") from error


def name_key(name: str) -> str:
    """A name without its letter case, accents, spaces and punctuation. 5-9 is not 59, nor 85+ 85."""
    if name.isascii() and name.isalnum():
        return name.lower()
    text = unicodedata.normalize("NFKD", name.rstrip(SUPERSCRIPTS)).casefold()
    text = re.sub(
        r"(?<=\d)\s*\+", "plus", re.sub(r"<=?\s*(?=\d)", "under", re.sub(r">=?\s*(?=\d)", "over", text))
    )
    return "_".join(re.sub(r"[\W_]", "", part) for part in re.split(r"(?<=\d)[\W_]+(?=\d)", text))


def id_key(identifier: object) -> str:
    """An id without what spreadsheets and GIS programs change: case, braces, leading zeros."""
    text = "" if identifier is None else str(identifier).strip().strip("{}'").casefold()
    text = text if text.isalnum() and text.isascii() else " ".join(unicodedata.normalize("NFC", text).split())
    return text.removesuffix(".0").lstrip("0") or text[:1]


def short_forms(name: str) -> set[str]:
    """Bagenalstown for "Muinebeag (Bagenalstown)", and Dublin for "Dublin city and suburbs"."""
    parts = [
        *re.split(r"[()]", name),
        name.removesuffix(" and suburbs"),
        name.removesuffix(" city and suburbs"),
    ]
    return {name_key(part) for part in parts} - {""}
