"""Puts the routes, the guards and the pages together, and serves them."""

import logging
import socket
import sys
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.encoders import jsonable_encoder
from fastapi.exceptions import RequestValidationError
from fastapi.middleware.gzip import GZipMiddleware
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from starlette.middleware.body_limit import RequestBodyLimitMiddleware

from meetride_db import __version__
from meetride_db.db.locate import Location
from meetride_db.desk.background import in_the_background
from meetride_db.desk.calls import in_words
from meetride_db.desk.desk import Desk
from meetride_db.desk.http import routes
from meetride_db.desk.http.guards import MOST_BYTES, PAGES, STATIC, Guard, problem
from meetride_db.desk.http.shapes import problems
from meetride_db.desk.refusals import Conflict, Unknown
from meetride_db.errors import InputError, MeetRideError
from meetride_db.logs import describe, log_failure
from meetride_db.parameters.desk import ServeOptions
from meetride_db.progress import Progress
from meetride_db.solver import compile_kernels

_PAGES_FOLDER = Path(__file__).parents[1] / "pages"
_CONNECTIONS = 12
# A call gives up Python's lock at each query, and would then wait 5 ms for the search to yield it.
_SWITCH_SECONDS = 0.0002


def make_app(desk: Desk) -> FastAPI:
    app = FastAPI(
        title="MeetRide desk",
        version=__version__,
        description="To book, post a trip to /api/offers, and then an offer_id to /api/bookings.",
        docs_url=None,
        redoc_url=None,
        responses=problems(401, 403, 422, 429, 503),
        generate_unique_id_function=lambda route: route.name,
    )
    app.include_router(routes.actions(desk))
    app.include_router(routes.readings(desk))
    for path, name in PAGES.items():
        app.add_route(path, _page(name), include_in_schema=False)
    for path, folder in (
        ("leaflet", str(files("xstatic.pkg.leaflet") / "data")),
        ("report", str(files("meetride_db.outputs.html") / "scripts")),
        ("", str(_PAGES_FOLDER)),
    ):
        app.mount(STATIC + path, StaticFiles(directory=folder))
    app.add_exception_handler(MeetRideError, _refusal)
    app.add_exception_handler(RequestValidationError, _refusal)
    app.add_exception_handler(HTTPException, _refusal)
    app.add_exception_handler(Exception, _failure)
    app.add_middleware(GZipMiddleware, minimum_size=20_000, compresslevel=1)
    app.add_middleware(RequestBodyLimitMiddleware, max_body_size=MOST_BYTES)
    app.middleware("http")(Guard(desk.database))
    return app


def _page(name: str) -> Callable[[Request], Response]:
    return lambda _: FileResponse(_PAGES_FOLDER / name)


def _refusal(_: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        return problem(422, in_words(error.errors()))
    if isinstance(error, HTTPException):
        return problem(error.status_code, error.detail, error.headers)
    statuses = (Unknown, 404), (Conflict, 409), (InputError, 422), (MeetRideError, 503)
    status = next(status for kind, status in statuses if isinstance(error, kind))
    facts = jsonable_encoder(getattr(error, "facts", {}))
    return problem(status, describe(error), **facts)


def _failure(request: Request, error: Exception) -> Response:
    log_failure("call_failed", error, method=request.method)
    return problem(500, "The desk failed, and changed nothing. Its log has the cause.")


def serve(
    location: Location, options: ServeOptions, progress: Progress, on_ready: Callable[[str], object]
) -> None:
    """Answer calls until Ctrl-C or SIGTERM. `on_ready` is given the desk's address."""
    with _listener(options) as listener, location.open(progress).pooled(_CONNECTIONS) as database:
        desk = Desk(database, options.now_time)
        _ = desk.zone  # An area with no roads fails here, and not at the first call.
        compile_kernels(progress)
        sys.setswitchinterval(_SWITCH_SECONDS)
        logging.getLogger("psycopg.pool").setLevel(logging.ERROR)  # The desk logs each outage once.
        with in_the_background(desk, not options.no_search, location.reach):
            host = f"[{options.host}]" if ":" in options.host else options.host
            on_ready(f"http://{host}:{listener.getsockname()[1]}")
            # An access log would hold the names and addresses that are looked up.
            config = uvicorn.Config(make_app(desk), log_level="critical", access_log=False)
            uvicorn.Server(config).run([listener])


def _listener(options: ServeOptions) -> socket.socket:
    """Take the port first, so that a clash shows before the days are read."""
    family = socket.AF_INET6 if ":" in options.host else socket.AF_INET
    try:
        listener = socket.create_server((options.host, options.port), family=family)
    except OSError as error:
        raise InputError(
            f"Cannot listen on {options.host}, port {options.port}: {error.strerror}. Give another "
            "--port or --host."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    return listener
