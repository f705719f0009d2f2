"""What a proxy says about a request. It is believed only from the proxy's own address."""

import ipaddress
from contextlib import suppress
from urllib.parse import urlsplit

from fastapi import Request

from service.site.settings import Proxy
from service.users.accounts import is_name, tidied
from service.web.listener import is_loopback


def host_in(address: str) -> str:
    """The host in a `Host` header or a URL, in lower case and without its port."""
    with suppress(ValueError):
        return urlsplit(address if "//" in address else f"//{address}").hostname or ""
    return ""


def host_of(request: Request) -> str:
    """The name by which the board was asked."""
    return host_in("//" + request.headers.get("host", "localhost"))


def peer_of(request: Request) -> str:
    """The address at the other end of the connection."""
    return request.client.host if request.client else ""


def proxy_of(request: Request) -> Proxy | None:
    """The site's proxy, if the request has come through it."""
    proxy: Proxy | None = request.app.state.site.settings.board.proxy
    with suppress(ValueError):
        peer = ipaddress.ip_address(peer_of(request))
        if proxy and any(peer in network for network in proxy.addresses):
            return proxy
    return None


def client_of(request: Request) -> str:
    """The browser's address. The proxy adds it last to any that the browser has claimed."""
    forwarded = ",".join(request.headers.getlist("x-forwarded-for")).rpartition(",")[2].strip()
    return forwarded[:50] if forwarded and proxy_of(request) else peer_of(request)


def is_forwarded_https(request: Request) -> bool:
    """Whether the proxy, or one on this machine, says that the browser speaks HTTPS to it."""
    is_believed = bool(proxy_of(request)) or is_loopback(peer_of(request))
    return is_believed and request.headers.get("x-forwarded-proto") == "https"


def passed_name(request: Request, proxy: Proxy) -> str | None:
    """The one name that the proxy has passed, if it is fit to be a user's."""
    # A web page can point its own name at this machine, and then send any header from here.
    host = host_of(request)
    if is_loopback(peer_of(request)) and not (is_loopback(host) or host == public_host(proxy)):
        return None
    values = request.headers.getlist(proxy.header)
    if len(values) != 1:
        return None
    name = values[0]
    with suppress(UnicodeError):  # headers are read as Latin-1, but proxies send UTF-8
        name = name.encode("latin-1").decode()
    return tidied(name) if is_name(tidied(name)) else None


def public_host(proxy: Proxy | None) -> str | None:
    """The name by which browsers reach the proxy, if the site file gives it."""
    return host_in(proxy.host) if proxy and proxy.host else None
