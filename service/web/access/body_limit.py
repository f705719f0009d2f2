"""The limit on the size of a request's body."""

from fastapi import HTTPException
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LARGEST_BODY = 256 * 1024  # bytes


class BodyLimit:
    """Middleware that refuses a body as soon as it is known to be too large."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        size = 0

        async def receive_within_limit() -> Message:
            nonlocal size
            if scope["type"] != "http":
                return await receive()
            _check(int(Headers(scope=scope).get("content-length", 0)))
            message = await receive()
            size += len(message.get("body", b""))
            _check(size)
            return message

        await self._app(scope, receive_within_limit, send)


def _check(size: int) -> None:
    if size > LARGEST_BODY:
        raise HTTPException(413, f"A request may have at most {LARGEST_BODY // 1024} kB")
