"""Where the board listens. This is settled before the service starts, and loads no web library."""

import ipaddress
import socket
import ssl
from dataclasses import dataclass
from pathlib import Path

from adapters.errors import InputError
from adapters.sources.secrets import with_secrets
from service.site import SITE_FILE, Board
from service.web.tls import date_warning, tls_context

SHORTEST_TOKEN = 16


@dataclass(frozen=True)
class Listener:
    """The board's bound socket, the token that it asks for, and its side of TLS."""

    socket: socket.socket
    token: str | None
    note: str = ""  # why it is not where it was expected
    tls: ssl.SSLContext | None = None
    warning: str = ""  # about the certificate

    @property
    def address(self) -> str:
        """The board's URL, with the machine's name if it listens on every interface."""
        host, port = self.socket.getsockname()[:2]
        host = socket.gethostname() if ipaddress.ip_address(host).is_unspecified else host
        scheme = "https" if self.tls else "http"
        return f"{scheme}://{f'[{host}]' if ':' in host else host}:{port}/"


def is_loopback(host: str) -> bool:
    """Whether a host can be reached only from this machine."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def listen(
    board: Board, host: str | None = None, port: int | None = None, folder: Path = Path()
) -> Listener:
    """Bind the board's socket. Any address but loopback needs a token or a sign-in.

    A port that nobody chose is not worth a day without plans, so it gives way if it is taken.
    The paths of a certificate and its key start at `folder`.
    """
    host, token = host or board.host, _token(board)
    if not (token or board.sign_in_to_read or is_loopback(host)):
        cause = f"can be reached from other machines, so {SITE_FILE} must give a `board.token`"
        cause += ", or set `board.sign_in_to_read = true`"
        raise InputError.at(f"the board's address {host}", cause)
    tls = tls_context(board, folder)
    warning = date_warning(tls, folder / str(board.certificate)) if tls else ""
    is_chosen = port is not None or "port" in board.model_fields_set
    port = board.port if port is None else port
    try:
        return Listener(_bound(host, port), token, "", tls, warning)
    except InputError:
        if is_chosen:
            raise
        return Listener(_bound(host, 0), token, f"Port {port} is taken.", tls, warning)


def _token(board: Board) -> str | None:
    place = f"{SITE_FILE}: board.token"
    token = None if board.token is None else with_secrets(board.token, place).strip()
    if token is not None and len(token) < SHORTEST_TOKEN:
        raise InputError.at(place, f"must have at least {SHORTEST_TOKEN} characters")
    return token


def _bound(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        why = str(getattr(error, "strerror", error)).partition(" (")[0]
        cause = f"cannot be used: {why}; change `board.host` or `board.port`, or give --port"
        raise InputError.at(f"the board's address {host}, port {port},", cause) from None
