"""Requests to one web server, within the time and the size that a source is allowed."""

import ssl
import time
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import NamedTuple
from urllib.parse import quote, unquote_plus

import httpx

from adapters.errors import InputError, Unavailable
from adapters.files import MEGABYTE, read_file, too_large
from adapters.sources.delivery import Busy, Call
from adapters.sources.http.compression import unpacked
from adapters.sources.secrets import with_secrets
from adapters.sources.settings import HttpSource

LARGEST_REPLY = 100 * MEGABYTE  # all pages together, unpacked
_MOST_REDIRECTIONS = 20
_MAY_PASS = (404, 408, 425, 429)  # a forecast that is not there yet is often a 404


class Reply(NamedTuple):
    """What the server answered to one address, after any redirections."""

    content: bytes
    response: httpx.Response

    @property
    def url(self) -> httpx.URL:
        """The address that answered."""
        return self.response.url

    @property
    def status(self) -> int:
        """The HTTP status code."""
        return self.response.status_code

    def time_in(self, header: str) -> datetime | None:
        """The time that a header holds, if it holds one."""
        try:
            moment = parsedate_to_datetime(self.response.headers[header])
        except (KeyError, ValueError, OverflowError):
            return None
        return moment if moment.tzinfo else moment.replace(tzinfo=UTC)

    @property
    def retry_after(self) -> float | None:
        """The seconds that the server asks us to wait. A date is taken by the server's clock."""
        said = self.response.headers.get("retry-after", "").strip()
        if said.replace(".", "", 1).isdecimal():
            return float(said)
        if until := self.time_in("retry-after"):
            return max(0.0, (until - (self.time_in("date") or datetime.now(UTC))).total_seconds())
        return None

    @property
    def has_failed(self) -> bool:
        """Whether it is an error, or says that the data is still being prepared."""
        return self.status >= 400 or (self.status == 202 and self.retry_after is not None)

    def error(self, name: str, advice: str = "") -> InputError:
        """The error for a reply that has failed, of the class that says whether to try again."""
        phrase = httpx.codes.get_reason_phrase(self.status)
        cause = f"the server answered {self.status} {phrase}".strip() + advice
        if (seconds := self.retry_after) is not None:
            return Busy.for_seconds(seconds, name, cause)
        may_pass = self.status >= 500 or self.status in _MAY_PASS
        return (Unavailable if may_pass else InputError).at(name, cause)


class Session:
    """One try at a source. Its requests carry the plant's credentials, so all go to one origin."""

    def __init__(self, source: HttpSource, call: Call, first: httpx.URL, name: str) -> None:
        self.first, self.name = first, name
        self.give_up = time.monotonic() + call.seconds
        self.retries, self.waited = source.retries, 0.0
        headers = httpx.Headers({"Accept-Encoding": "gzip"})
        headers.update({key: with_secrets(value, name) for key, value in source.headers.items()})
        self.client = httpx.Client(
            headers=headers,
            auth=(first.username, first.password) if first.username else None,
            verify=_trust(source, call, first),
        )

    def get(self, url: httpx.URL, room: int, may_wait: bool = False) -> Reply:
        """The reply, whatever its status. More than `room` bytes are an `InputError`.

        With `may_wait`, a short `Retry-After` is waited out here. Under a rate limit, a new try
        from the first page would never reach the last.
        """
        reply = self._redirected(url, room)
        for _ in range(self.retries if may_wait else 0):
            pause = reply.retry_after
            if not reply.has_failed or pause is None or pause >= self._seconds_left():
                break
            time.sleep(pause)
            self.waited += pause
            reply = self._redirected(url, room)
        return reply

    def _redirected(self, url: httpx.URL, room: int) -> Reply:
        for _ in range(_MOST_REDIRECTIONS):
            if not self.is_own(url):
                cause = (
                    f"points to another server, {origin_of(url)}, which is not asked; if the data "
                    "is there, give its address in the setting `url`"
                )
                raise InputError.at(self.name, cause)
            with self.client.stream("GET", url, timeout=self._seconds_left()) as response:
                if response.status_code >= 400:
                    return Reply(b"", response)
                if not response.has_redirect_location:
                    return Reply(self._body(response, room), response)
                url = url.join(response.headers["location"])
        raise InputError.at(self.name, "its redirections never end")

    def is_own(self, url: httpx.URL) -> bool:
        """Whether an address has the scheme, the host and the port of the declared one."""
        return origin_of(url) == origin_of(self.first)

    def _body(self, response: httpx.Response, room: int) -> bytes:
        """Taken a piece at a time, so that neither size nor time can run away."""
        if int(response.headers.get("content-length", 0)) > room:
            raise too_large(self.name, LARGEST_REPLY)
        body = bytearray()
        for chunk in response.iter_raw():
            self._seconds_left()
            body += chunk
            if len(body) > room:
                break
        encoding = response.headers.get("content-encoding", "")
        if len(content := unpacked(bytes(body), encoding, room, self.name)) > room:
            raise too_large(self.name, LARGEST_REPLY)
        return content

    def _seconds_left(self) -> float:
        if (left := self.give_up - time.monotonic()) <= 0:
            raise TimeoutError
        return left


def origin_of(url: httpx.URL) -> str:
    """An address's scheme, host and port, as text."""
    return f"{url.scheme}://{url.host}" + (f":{url.port}" if url.port else "")


def with_parameter(url: httpx.URL, parameter: str, value: object) -> httpx.URL:
    """The address with one parameter set, or removed by None. The others stay as written."""
    pairs = url.query.decode().split("&")
    pairs = [pair for pair in pairs if pair and unquote_plus(pair.partition("=")[0]) != parameter]
    if value is not None:
        pairs.append(f"{quote(parameter, safe='$')}={quote(str(value), safe='')}")
    return url.copy_with(query="&".join(pairs).encode() or None)


def _trust(source: HttpSource, call: Call, first: httpx.URL) -> ssl.SSLContext:
    """The system's authorities, or only those of `ca_file`."""
    if first.scheme != "https":  # they take long to load, and no request leaves the origin
        return ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    if not source.ca_file:
        return ssl.create_default_context()
    place = f"{source.ca_file} (setting `ca_file`)"
    content = read_file(call.folder / source.ca_file, MEGABYTE, place)
    certificates = content.decode("ascii", "ignore") if b"-----BEGIN" in content else content
    try:
        return ssl.create_default_context(
            cadata=certificates or b"?"
        )  # none would mean the system's
    except (ssl.SSLError, ValueError):
        raise InputError.at(place, "is not a certificate in PEM or DER form") from None
