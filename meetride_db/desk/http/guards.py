"""Lets a request through only with a token, and within the limits of size and rate."""

from collections.abc import Awaitable, Callable, Mapping
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse
from fastapi.security import HTTPBearer
from limits import RateLimitItemPerSecond
from limits.storage import MemoryStorage
from limits.strategies import FixedWindowRateLimiter

from meetride_db.db.connection import Database
from meetride_db.desk.tokens import Holder, holder_of
from meetride_db.errors import NotReadyError

MOST_BYTES = 100_000
WINDOW_SECONDS = 10
MOST_CALLS = RateLimitItemPerSecond(1000, WINDOW_SECONDS)  # for each token
MOST_FAILURES = RateLimitItemPerSecond(100, WINDOW_SECONDS)  # without a token, for each address

# The pages hold no data. They ask for a token, and send it with every call that they make.
PAGES = {"/": "dispatcher.html", "/driver": "driver.html", "/offline.js": "driver/offline.js"}
STATIC = "/static/"
_OPEN = (*PAGES, "/api/health")

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
}

_CODES = {401: "forbidden", 403: "forbidden", 404: "unknown", 409: "conflict", 429: "try_again"}

_bearer = HTTPBearer(auto_error=False)


class Guard:
    """Middleware, so that nothing of a request is read before its token has been checked."""

    def __init__(self, database: Database) -> None:
        self._database, self._limiter = database, FixedWindowRateLimiter(MemoryStorage())

    async def __call__(
        self, request: Request, onward: Callable[[Request], Awaitable[Response]]
    ) -> Response:
        path = request.scope["path"]
        is_open = path in _OPEN or path.startswith(STATIC)
        refusal = None if is_open else await self._refusal(request)
        response = refusal or await onward(request)
        response.headers.update(_HEADERS | {"Cache-Control": "no-cache" if is_open else "no-store"})
        return response

    async def _refusal(self, request: Request) -> Response | None:
        given, holder = await _bearer(request), None
        try:
            if given:
                holder = await run_in_threadpool(holder_of, self._database, given.credentials)
        except NotReadyError:
            return problem(503, "The desk cannot reach its database. Try again shortly.")
        address = request.client.host if request.client else ""
        limit, key = (MOST_CALLS, holder.name) if holder else (MOST_FAILURES, address)
        if not self._limiter.hit(limit, key):
            words = (
                f"The limit is {limit.amount:,} calls in {WINDOW_SECONDS} s. Wait, and try again."
            )
            return problem(429, words, {"Retry-After": str(WINDOW_SECONDS)})
        if not holder:
            words = "Send a valid token, from `meetride token create`, as Authorization: Bearer."
            return problem(401, words, {"WWW-Authenticate": "Bearer"})
        request.state.holder = holder
        return None


def problem(
    status: int, detail: str, headers: Mapping[str, str] | None = None, **facts: Any
) -> Response:
    code = _CODES.get(status, "try_again" if status >= 500 else "invalid")
    return JSONResponse({"detail": detail, "code": code} | facts, status, headers)


def forbidden(holder: Holder, what: str) -> HTTPException:
    return HTTPException(403, f"A token with the role {holder.role} may not {what}.")


def _with_role(*roles: str) -> Any:
    # Depending on `_bearer` is what declares the scheme in openapi.json.
    async def holder(request: Request, _: Annotated[object, Depends(_bearer)]) -> Holder:
        found: Holder = request.state.holder
        if found.role not in roles:
            raise forbidden(found, "use this route")
        return found

    return Depends(holder)


Anyone = Annotated[Holder, _with_role("booking", "planner", "driver")]
Office = Annotated[Holder, _with_role("booking", "planner")]
Planner = Annotated[Holder, _with_role("planner")]
