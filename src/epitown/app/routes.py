"""The app's addresses. Those under /api serve its own page."""

import hashlib
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import pycountry
from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, Response

from epitown.app import building, forecasts, rankings, replays, results
from epitown.app.controls import form
from epitown.app.downloads import download
from epitown.app.guard import Guard
from epitown.app.jobs import Jobs
from epitown.app.outlines import outlines
from epitown.app.requests import Body, Option, RunRequest, Text
from epitown.app.saved import read_form
from epitown.app.sources import describe_preset, source_of
from epitown.app.words import for_the_app
from epitown.app.workspace import MOST_UPLOAD_BYTES, TooLarge, Workspace, check_upload_size
from epitown.defaults import DEFAULT_PRESET
from epitown.errors import InputError, as_written
from epitown.scenario.presets import preset_names, preset_text
from epitown.studies.study import Study
from epitown.version import __version__

Json = dict[str, Any]
Product = TypeVar("Product")
_STATIC = Path(__file__).parent / "static"
# Windows' own table of types may call a script plain text.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_WAIT_SECONDS = 0.25


class Run(Body):
    order: RunRequest
    options: tuple[Option, ...] = ()
    pinned: RunRequest | None = None


class Forecast(Body):
    order: RunRequest
    options: tuple[Option, ...] = ()
    cases: forecasts.Cases


class Ranking(Body):
    order: RunRequest
    by: Text = "school"
    files: building.Files | None = None
    state: Text | None = None


class Replay(Body):
    result: Text
    run: int
    arm: int = -1


def make_app(workspace: Workspace, host: str) -> FastAPI:
    explain = partial(_explained, workspace=workspace)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        jobs.close()

    # FastAPI's own documentation pages would load scripts from the internet.
    app, jobs = FastAPI(openapi_url=None, lifespan=lifespan), Jobs(explain)
    app.add_middleware(Guard, host=host)

    @app.exception_handler(InputError)
    def refuse(_: Request, error: InputError) -> Response:
        return JSONResponse({"error": explain(error)}, 413 if isinstance(error, TooLarge) else 400)

    @app.exception_handler(RequestValidationError)
    def refuse_form(_: Request, error: RequestValidationError) -> Response:
        problem = error.errors()[0]
        return JSONResponse({"error": {"message": f"{problem['loc'][-1]}: {problem['msg']}."}}, 400)

    _add_set_up(app, workspace)
    _add_jobs(app, workspace, jobs)
    _add_products(app, jobs)

    @app.get("/")
    @app.get("/{name}")
    def page(name: str = "index.html") -> Response:
        file = next((each for each in _STATIC.iterdir() if each.name == name), None)
        return (
            Response(file.read_bytes(), media_type=_TYPES[file.suffix]) if file else Response(status_code=404)
        )

    return app


def _explained(error: InputError, workspace: Workspace) -> Json:
    return {"message": for_the_app(workspace.plain(as_written(error))), "key": getattr(error, "key", None)}


def _or_why_not(answer: Callable[[], Json], workspace: Workspace) -> Response:
    """A file that is no good is an ordinary answer, and not an error for the browser to log."""
    try:
        return JSONResponse(answer())
    except InputError as error:
        return JSONResponse({"error": _explained(error, workspace)})


def _add_set_up(app: FastAPI, workspace: Workspace) -> None:
    @app.get("/api/start")
    def start() -> Json:
        return {
            "version": __version__,
            "presets": [describe_preset(name) for name in preset_names()],
            "preset": DEFAULT_PRESET,
            "worlds": workspace.worlds(),
            "workspace": hashlib.sha256(bytes(workspace.folder)).hexdigest()[:12],
            "countries": sorted(
                (getattr(each, "common_name", each.name), each.alpha_2) for each in pycountry.countries
            ),
            "most_upload_bytes": MOST_UPLOAD_BYTES,
        }

    @app.get("/api/forms/{preset}")
    def controls(preset: str) -> Json:
        if preset not in preset_names():
            preset_text(preset)
        return form(preset)

    @app.get("/api/forms")
    def controls_of_any(preset: str) -> Response:
        """That of a preset, or of an uploaded scenario."""
        return _or_why_not(lambda: form(source_of(preset, workspace)), workspace)

    @app.post("/api/saved")
    async def saved_form(name: str, request: Request) -> Response:
        content = await request.body()
        return _or_why_not(lambda: read_form(name, content, workspace), workspace)

    @app.get("/api/outlines")
    def areas(world: str = "", quietly: bool = False) -> Response:
        if quietly:
            return _or_why_not(lambda: outlines(workspace.world(world)[0]), workspace)
        return JSONResponse(outlines(workspace.world(world)[0]))

    @app.put("/api/uploads")
    async def upload(name: str, request: Request) -> Json:
        check_upload_size(name, int(request.headers.get("content-length", 0)))
        chunks = request.stream()
        try:
            return {"id": await workspace.store(name, chunks)}
        except TooLarge:
            raise
        except InputError as error:
            async for _ in chunks:
                pass
            return {"error": _explained(error, workspace)}


def _product(jobs: Jobs, name: str, kind: type[Product]) -> Product:
    if not isinstance(product := jobs.find(name).product, kind):
        raise InputError("That job has no such result. Run it again.")
    return product


def _add_jobs(app: FastAPI, workspace: Workspace, jobs: Jobs) -> None:
    @app.post("/api/runs")
    def run(asked: Run) -> Json:
        return jobs.start(
            partial(results.play, asked.order, asked.options, asked.pinned, workspace)
        ).describe()

    @app.post("/api/forecasts")
    def forecast(asked: Forecast) -> Json:
        return jobs.start(
            partial(forecasts.play, asked.order, asked.options, asked.cases, workspace)
        ).describe()

    @app.post("/api/rankings")
    def rank(asked: Ranking) -> Json:
        return jobs.start(
            partial(rankings.play, asked.order, asked.by, asked.files, asked.state, workspace)
        ).describe()

    @app.post("/api/replays")
    def replay(asked: Replay) -> Json:
        return jobs.start(
            partial(replays.show, _product(jobs, asked.result, results.ResultView), asked.run, asked.arm)
        ).describe()

    @app.post("/api/places")
    def places(files: building.Files) -> Json:
        return jobs.start(partial(building.find_places, files, workspace)).describe()

    @app.post("/api/worlds")
    def build(files: building.Files) -> Json:
        return jobs.start(partial(building.build_world, files, workspace)).describe()

    @app.get("/api/jobs/{name}")
    def progress(name: str, quietly: bool = False) -> Response:
        """It answers as soon as the job ends. Asked `quietly`, one that is no longer held is no error."""
        if quietly and not jobs.holds(name):
            return JSONResponse({"status": "cancelled"})
        job = jobs.find(name)
        job.ended.wait(_WAIT_SECONDS)
        return JSONResponse(job.describe())

    @app.delete("/api/jobs/{name}")
    def cancel(name: str) -> Json:
        jobs.cancel(name)
        return {}


def _add_products(app: FastAPI, jobs: Jobs) -> None:
    @app.get("/api/jobs/{name}/files/{file}")
    def take_away(name: str, file: str) -> Response:
        content = download(
            study
            if isinstance(study := jobs.find(name).product, Study)
            else _product(jobs, name, results.ResultView),
            file,
        )
        headers = {"Content-Disposition": f'attachment; filename="{file}"'}
        return Response(content, media_type="application/octet-stream", headers=headers)

    @app.get("/api/jobs/{name}/frames")
    def frames(name: str, first: int, stride: int) -> Json:
        return _product(jobs, name, replays.ReplayView).frames(first, stride)

    @app.get("/api/jobs/{name}/story")
    def story(name: str, person: int) -> Json:
        return {"lines": _product(jobs, name, replays.ReplayView).story(person)}

    @app.get("/api/jobs/{name}/cases")
    def cases(name: str, area: int) -> Json:
        return {"cases": _product(jobs, name, replays.ReplayView).cases(area)}
