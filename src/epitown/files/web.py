"""Files and ArcGIS feature layers from the web, with retries."""

import json
import time
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import requests

from epitown.errors import InputError
from epitown.files.limits import MOST_FILE_BYTES
from epitown.progress import progress_bar, say
from epitown.version import __version__

PAUSES_SECONDS = (1, 3, 9, 20)
_TIMEOUT_SECONDS = (15, 120)  # to connect, and between bytes
_PASSING = (408, 425, 429, 500, 502, 503, 504)
_PAGE = 2000
Answer = TypeVar("Answer")


class _Passing(Exception):
    """A failure that another try may not have."""


def _retried(address: str, attempt: Callable[[], Answer], shown: bool) -> Answer:
    for pause in (*PAUSES_SECONDS, None):
        try:
            return attempt()
        except (_Passing, requests.RequestException) as error:
            why = (
                str(error)
                if isinstance(error, _Passing)
                else f"the connection failed ({type(error).__name__})"
            )
        if pause is not None:
            if shown:
                say(f"Trying again in {pause} s: {why}.")
            time.sleep(pause)
    raise InputError(f"Could not download {address}: {why}. Check the network, and try again later.")


def _refuse(address: str, code: int, why: str) -> None:
    if code in _PASSING:
        raise _Passing(why)
    raise InputError(
        f"Could not download {address}: {why}. It may have moved; download the files yourself, and give them "
        "to `epitown build`."
    )


def _get(address: str, query: Mapping[str, Any], label: str | None) -> bytes:
    headers = {"User-Agent": f"epitown/{__version__}"}
    with requests.get(address, query, headers=headers, stream=True, timeout=_TIMEOUT_SECONDS) as answer:
        if not answer.ok:
            _refuse(address, answer.status_code, f"the server said {answer.status_code} {answer.reason}")
        content, length = bytearray(), int(answer.headers.get("Content-Length", 0))
        with progress_bar(f"{label}, kB", length // 1000 or None, bool(label)) as advance:
            for chunk in answer.iter_content(100_000):
                content += chunk
                advance(len(chunk) // 1000)
                if max(len(content), length) > MOST_FILE_BYTES:
                    raise InputError(
                        f"{address} is over {MOST_FILE_BYTES / 1e9:g} GB, so it is the wrong file."
                    )
    return bytes(content)


def download(address: str, label: str, shown: bool) -> bytes:
    return _retried(address, lambda: _get(address, {}, label if shown else None), shown)


def _ask(address: str, query: Mapping[str, Any], wanted: str, shown: bool) -> dict[str, Any]:
    """ArcGIS reports its errors inside an answer whose status is 200."""

    def attempt() -> dict[str, Any]:
        try:
            answer = dict(json.loads(_get(address, query, None)))
        except (TypeError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            raise _Passing("the answer was not JSON") from error
        if error_ := answer.get("error"):
            _refuse(address, error_.get("code", 0), f"the server said '{error_.get('message')}'")
        if wanted not in answer:
            _refuse(address, 0, f"the answer has no '{wanted}'")
        return answer

    return _retried(address, attempt, shown)


def download_layer(address: str, label: str, shown: bool) -> bytes:
    """Every feature, as GeoJSON in degrees. Pages are in order of id, or they could overlap."""
    layer = _ask(address, {"f": "json"}, "objectIdField", shown)
    query, everything = f"{address}/query", {"where": "1=1"}
    count = _ask(query, everything | {"returnCountOnly": "true", "f": "json"}, "count", shown)["count"]
    page = everything | {
        "outFields": "*",
        "outSR": 4326,
        "orderByFields": layer["objectIdField"],
        "resultRecordCount": min(layer.get("maxRecordCount") or _PAGE, _PAGE),
        "f": "geojson",
    }
    features: dict[Any, Any] = {}
    with progress_bar(label, count, shown) as advance:
        while (before := len(features)) < count:
            # A server may send fewer than were asked for.
            for each in _ask(query, page | {"resultOffset": before}, "features", shown)["features"]:
                features[each["properties"].get(layer["objectIdField"], each.get("id"))] = each
            if len(features) == before:
                raise InputError(
                    f"{address} sent {before:,} of its {count:,} areas, and then no more. Try later."
                )
            advance(len(features) - before)
    return json.dumps({"type": "FeatureCollection", "features": list(features.values())}).encode()
