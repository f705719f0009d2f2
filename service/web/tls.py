"""The board's certificate and key, which are checked before the service starts."""

import ssl
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from adapters.errors import InputError
from service.site import SITE_FILE, Board

_OUT_OF_DATE = {9: "is not valid yet", 10: "has expired"}  # by OpenSSL's verification codes


def tls_context(board: Board, folder: Path) -> ssl.SSLContext | None:
    """The server's side of TLS 1.2 or later, or None for plain HTTP. Paths start at `folder`."""
    if board.certificate is None:
        if board.key is not None:
            raise InputError.at(f"{SITE_FILE}: board.key", "needs a `board.certificate` too")
        return None
    certificate = folder / board.certificate
    key = folder / (board.key or board.certificate)

    def refuse_certificate(cause: str) -> NoReturn:
        raise InputError.at(f"{SITE_FILE}: board.certificate", f"{certificate} {cause}")

    def refuse_key(cause: str) -> NoReturn:
        raise InputError.at(f"{SITE_FILE}: board.key", f"{key} {cause}")

    def refuse_passphrase() -> NoReturn:  # OpenSSL would wait for it on a terminal
        refuse_key("has a passphrase; write it without one by `openssl pkey -in OLD -out NEW`")

    if cause := _why_unreadable(certificate):
        refuse_certificate(cause)
    if cause := _why_unreadable(key):
        refuse_key(cause)
    try:
        _client_trusting(certificate)
    except ssl.SSLError:
        refuse_certificate("holds no certificate in PEM form (-----BEGIN CERTIFICATE-----)")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    try:
        context.load_cert_chain(certificate, key, refuse_passphrase)
    except ssl.SSLError as error:
        reason = error.reason or ""
        if "MISMATCH" in reason or reason == "NO_CERTIFICATE_ASSIGNED":
            refuse_key(f"is not the key of the first certificate in {certificate}")
        if "TOO_SMALL" in reason or "TOO_WEAK" in reason:
            refuse_certificate("has a key or a signature that is too weak; have a new one made")
        refuse_key("holds no private key in PEM form (-----BEGIN PRIVATE KEY-----)")
    return context


def date_warning(server: ssl.SSLContext, certificate: Path) -> str:
    """What to tell if the certificate is out of date, which is not worth a day without plans.

    The standard library reads a certificate only in a handshake, so one is made in memory.
    """
    to_server, to_client = ssl.MemoryBIO(), ssl.MemoryBIO()
    client = _client_trusting(certificate).wrap_bio(to_client, to_server)
    try:
        for side in (client, server.wrap_bio(to_server, to_client, server_side=True)) * 3:
            with suppress(ssl.SSLWantReadError):
                side.do_handshake()
    except ssl.SSLError as error:
        if state := _OUT_OF_DATE.get(getattr(error, "verify_code", 0)):
            return f"The certificate {certificate} {state}, so browsers will refuse the board."
    return ""


def _client_trusting(certificate: Path) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname = False
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    context.load_verify_locations(certificate)
    return context


def _why_unreadable(file: Path) -> str | None:
    try:
        file.open("rb").close()
    except (OSError, ValueError) as error:
        return f"cannot be read: {getattr(error, 'strerror', error)}"
    return None
