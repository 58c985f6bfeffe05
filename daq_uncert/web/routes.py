"""The addresses that are served. Each answers GET only, and links are relative, so a proxy may add a prefix."""

import math
from collections.abc import Callable
from functools import partial
from importlib.resources import files
from typing import Any
from urllib.parse import urlencode

from jinja2 import Environment, PackageLoader, StrictUndefined
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.gzip import GZipMiddleware
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from daq_uncert.core.errors import InputError
from daq_uncert.web.access import REPORT_POLICY
from daq_uncert.web.bench import Bench
from daq_uncert.web.benches import Benches
from daq_uncert.web.content import ViewerChoice

_ASSETS = {"page.css": "text/css", "page.js": "text/javascript"}
_TILES_WAIT = 1.0  # seconds
_NARROWEST, _WIDEST = 240, 2400


class Pages:
    """The answers to requests, with one method for each address."""

    def __init__(self, benches: Benches, token: str | None) -> None:
        self._benches, self._token = benches, token
        self._templates = Environment(
            loader=PackageLoader(__package__),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )

    def page(self, request: Request) -> Response:
        if self._is_for_all(request):
            self._benches.refresh(benches := self._benches.all(), _TILES_WAIT)
            folder = self._benches.path.resolve().name
            return self._html("folder.html", {"folder": folder, "tiles": [bench.tile() for bench in benches]})
        bench, view = self._bench(request), _view_of(request)
        template, fields = bench.page(view)
        return self._html(template, fields | {"view": view, "run": bench.name if self._benches.is_folder else None})

    def report(self, request: Request) -> Response:
        try:
            return HTMLResponse(self._bench(request).report(), headers={"Content-Security-Policy": REPORT_POLICY})
        except InputError as error:
            raise HTTPException(409, f"There is no report: {error}") from None

    def results(self, request: Request) -> Response:
        """In a folder, each result says which `bench` it is of, and one that cannot be read has none."""
        for_all = self._is_for_all(request)
        self._benches.refresh(benches := self._benches.all() if for_all else [self._bench(request)])
        found: list[dict[str, Any]] = []
        for name, status, summary in (bench.tile() for bench in benches):
            if not (summary or for_all):
                return JSONResponse({"error": status.detail}, 503)
            if summary:
                whose = {"bench": name} if self._benches.is_folder else {}
                found += (result.to_dict() | whose for result in summary.results)
        return JSONResponse(found)

    def _is_for_all(self, request: Request) -> bool:
        return self._benches.is_folder and "run" not in request.query_params

    def _bench(self, request: Request) -> Bench:
        if bench := self._benches.named(request.query_params.get("run")):
            return bench
        raise HTTPException(404, "The folder has no such recording.")

    def _html(self, template: str, fields: dict[str, Any]) -> Response:
        page = self._templates.get_template(template).render(fields, link=self._link)
        return HTMLResponse(page.encode(errors="replace"))

    def _link(self, path: str, **keys: str | None) -> str:
        query = urlencode({key: value for key, value in (keys | {"token": self._token}).items() if value})
        return f"./{path}?{query}" if query else f"./{path}"


def application(benches: Benches, token: str | None) -> Starlette:
    pages = Pages(benches, token)
    answers: dict[str, Callable[[Request], Response]] = {
        "/": pages.page,
        "/report": pages.report,
        "/api/results": pages.results,
        **{f"/{name}": partial(_asset, name) for name in _ASSETS},
    }
    routes = [Route(path, answer, methods=["GET"]) for path, answer in answers.items()]
    app = Starlette(routes=routes, middleware=[Middleware(GZipMiddleware, compresslevel=1)])
    app.router.redirect_slashes = False
    return app


def _asset(name: str, _: Request) -> Response:
    return Response((files(__package__) / "static" / name).read_bytes(), media_type=_ASSETS[name])


def _view_of(request: Request) -> ViewerChoice:
    width, length, end = (_number(request, key) for key in ("width", "length", "end"))
    asked = request.query_params
    return ViewerChoice(
        asked.get("name", ""),
        int(min(_WIDEST, max(_NARROWEST, width or ViewerChoice().width))),
        length,
        end,
        "fit" in asked,
    )


def _number(request: Request, key: str) -> float | None:
    if key not in request.query_params:
        return None
    try:
        if math.isfinite(number := float(request.query_params[key])):
            return number
    except ValueError:
        pass
    raise HTTPException(400, f"{key} must be a number.")
