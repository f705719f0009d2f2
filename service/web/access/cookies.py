"""The board's cookies, and comparing secrets."""

import hmac

from fastapi import Request, Response

SESSION, FORM, BROWSER = "plantops-session-", "plantops-form-", "plantops-browser-"
LONGEST_SECONDS = 400 * 86_400  # for which browsers keep a cookie
MOST_TRIED = 20


def cookie_name(request: Request, prefix: str) -> str:
    """A browser sends one machine's cookies to all its ports, which may be different sites.

    Nor does it let plain HTTP replace a cookie that was set over HTTPS.
    """
    prefix += "tls-" if request.scope["scheme"] == "https" else ""
    port = request.headers.get("host", "").rpartition(":")[2]
    return f"{prefix}{port if port.isascii() and port.isdigit() else request.scope['server'][1]}"


def offered_sessions(request: Request) -> list[str]:
    """The sessions of every port, since the board may have had another before its restart."""
    return [it for name, it in request.cookies.items() if name.startswith(SESSION)][:MOST_TRIED]


def set_cookie(
    request: Request, response: Response, name: str, value: str, path: str = "/"
) -> None:
    """Set a cookie that scripts cannot read, and that a browser on HTTPS sends only over HTTPS."""
    is_https = request.scope["scheme"] == "https"
    # A session is ended by the service, and its cookie must outlast it to show that it has ended.
    response.set_cookie(name, value, LONGEST_SECONDS, path=path, httponly=True, secure=is_https)


def signature(key: str, text: str) -> str:
    """An HMAC, which shows that its maker knew the key."""
    return hmac.digest(key.encode(errors="replace"), text.encode(errors="replace"), "sha256").hex()


def is_same(offered: str, secret: str) -> bool:
    """Compare in a time that tells nothing of the secret."""
    return hmac.compare_digest(*(it.encode(errors="replace") for it in (offered, secret)))
