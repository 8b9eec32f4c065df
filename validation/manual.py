"""Every command and Python example in the docs, run as written. The output that they show is renewed."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import requests

from validation.mock_source import mock_source
from validation.real_data import (
    ALL_TOWNS,
    IRELAND,
    OBSERVED,
    PHILIPPINES,
    ROOT,
    SCHOOLS,
    THREE_TOWNS,
    US,
    WORLD,
)

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


_BLOCK = re.compile(r"```sh\n(?P<commands>[^`]*)```(?:\n\n```text\n(?P<output>.*?)```)?", re.S)


def commands(page: Path) -> list[list[str]]:
    return _commands_in("".join(each["commands"] for each in _BLOCK.finditer(page.read_text("utf-8"))))


def _commands_in(block: str) -> list[list[str]]:
    lines = block.replace("\\\n", " ").splitlines()
    return [
        words for line in lines if (words := shlex.split(line, comments=True))[:1] in (["epitown"], ["cd"])
    ]


def programs(page: Path) -> list[str]:
    return re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.S)


def try_serving(*words: str) -> None:
    """On a free port, until its page has been fetched."""
    command = [sys.executable, "-m", "epitown", *words, "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server, requests.Session() as client:
        try:
            client.trust_env, address = (
                False,
                re.search(r"http://127\.0\.0\.1:\d+/", server.stderr.readline())[0],
            )
            assert "<title>epitown" in client.get(address, timeout=60).text
            assert (
                client.get(f"{address}main.js", timeout=60)
                .headers["content-type"]
                .startswith("text/javascript")
            )
        finally:
            server.send_signal(signal.SIGINT)
        assert "Traceback" not in server.stderr.read()


def _printed(words: list[str]) -> str:
    """As on a terminal, without the notes and assumptions that follow the answer."""
    reading, writing = os.openpty()
    parts = []
    with subprocess.Popen(
        [sys.executable, "-m", *words], stdout=writing, env=os.environ | {"COLUMNS": "110"}
    ) as command:
        os.close(writing)
        with suppress(OSError):  # how a terminal says that it has closed
            while part := os.read(reading, 65536):
                parts.append(part)
    os.close(reading)
    assert command.returncode == 0, words
    text = b"".join(parts).decode().replace("\r\n", "\n")
    return re.sub(r"\n(Notes|Assumptions):\n(  .*\n)+", r"\n\1:\n  ...\n", text)


def _run_block(block: re.Match[str], done: dict[tuple[str, ...], str]) -> str:
    """The block again, with the output of its last command."""
    output = ""
    for words in _commands_in(block["commands"]):
        began, key = time.perf_counter(), (os.fspath(Path.cwd()), *words)
        if words[0] == "cd":
            os.chdir(words[1])
        elif words[1] == "serve":
            try_serving(*words[1:])
        elif not {"--scheduler", "us-acs"} & set(words):
            output = done.get(key) or _printed(words)
            if words[1] in ("rank", "calibrate", "sensitivity"):
                done[key] = output
        print(f"{time.perf_counter() - began:.0f} s: {shlex.join(words)}", flush=True)
    return (
        block[0]
        if block["output"] is None
        else f"{block[0][: block.start('output') - block.start()]}{output}```"
    )


def main(pages: Sequence[Path] = PAGES) -> None:
    """Downloads come from a mock on loopback, which serves the table of towns. The tests cover us-acs."""
    files = {
        path.name: path
        for path in [
            *IRELAND.rglob("*.*"),
            *OBSERVED.iterdir(),
            *(path for folder in (US, WORLD, PHILIPPINES) for path in folder.rglob("*.*")),
        ]
    }
    files |= {"saps2022_small_areas.csv": THREE_TOWNS["census"], "camden": IRELAND.parent / "camden"}
    files |= dict(zip(("primary.csv", "post_primary.csv"), SCHOOLS, strict=True))
    with (
        tempfile.TemporaryDirectory() as scratch,
        mock_source(ALL_TOWNS["census"], ALL_TOWNS["boundaries"], 3_630_501, Path(scratch), 200) as source,
    ):
        os.environ.update(source.environment)
        shutil.copytree(ROOT / "examples", Path(scratch, "examples"))
        for name, path in files.items():
            Path(scratch, name).symlink_to(path)
        done: dict[tuple[str, ...], str] = {}
        for page in pages:
            os.chdir(scratch)
            page.write_text(_BLOCK.sub(partial(_run_block, done=done), page.read_text("utf-8")), "utf-8")
            for program in programs(page):
                subprocess.run(
                    [sys.executable, "-c", program], check=True, cwd=scratch, stdout=subprocess.DEVNULL
                )
        os.chdir(ROOT)
