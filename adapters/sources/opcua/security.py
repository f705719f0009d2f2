"""The login and the secure channel of an OPC UA client."""

import hashlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from asyncua import ua
from asyncua.crypto import security_policies, uacrypto
from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization

from adapters.errors import InputError, listed
from adapters.files import MEGABYTE, read_file
from adapters.sources.secrets import with_secrets
from adapters.sources.security_setting import Security, parse_security
from adapters.sources.settings import OpcUaSource

_PEM_MARK = b"-----BEGIN"
_DER = serialization.Encoding.DER


async def secure(client: Any, source: OpcUaSource, folder: Path, name: str) -> list[str]:
    """Set a client up as the source declares, before it connects. Gives the account of it."""
    how = []
    if source.username:
        client.set_user(with_secrets(source.username, name))
        client.set_password(with_secrets(source.password or "", name))
        how.append(f"logged in as {source.username}")
    if not source.security:
        return [*how, "neither signed nor encrypted"]
    files = _Files(source, folder, name)
    security = files.security
    own = files.certificate(security.certificate, "security")
    key = files.own_key(own)
    client.application_uri = _application_uri(own) or client.application_uri
    policy = getattr(security_policies, f"SecurityPolicy{security.policy}")
    mode = getattr(ua.MessageSecurityMode, security.mode)
    pin = source.server_certificate or security.server_certificate
    if pin:
        server = files.certificate(pin, "server_certificate")
        # A server answers a channel for another's certificate with silence, so it is asked first.
        # Its answer is not trusted: the channel is opened for the pinned certificate alone.
        with suppress(ua.UaError):
            if (shown := await _offered(client, security, policy.URI, name)) != server:
                cause = (
                    f"shows another certificate ({_fingerprint(shown)}) than {pin}; if the "
                    "server's was renewed, replace the file of the setting `server_certificate`"
                )
                raise InputError.at(name, cause)
    else:
        server = await _offered(client, security, policy.URI, name)
    await client.set_security(
        policy, own.public_bytes(_DER), key, None, server.public_bytes(_DER), mode
    )
    trust = f"pinned by {pin}" if pin else f"not pinned ({_fingerprint(server)})"
    channel = f"{security.policy}, {security.mode}, as {client.application_uri}"
    return [*how, channel, f"server's certificate {trust}"]


async def _offered(client: Any, security: Security, policy_uri: str, name: str) -> Any:
    """The certificate that the server shows for a policy and a mode."""
    endpoints = await client.connect_and_get_server_endpoints()
    for endpoint in endpoints:
        if (endpoint.SecurityPolicyUri, endpoint.SecurityMode.name) == (policy_uri, security.mode):
            return uacrypto.x509_from_der(endpoint.ServerCertificate)
    cause = f"does not offer {security.policy},{security.mode}; {_choices(endpoints)}"
    raise InputError.at(name, cause)


async def refuse_if_security_is_needed(client: Any, name: str) -> None:
    """After a failure without `security`: say so if the server takes no such connection."""
    with suppress(ua.UaError, OSError):
        endpoints = await client.connect_and_get_server_endpoints()
        if endpoints and all(it.SecurityMode != ua.MessageSecurityMode.None_ for it in endpoints):
            raise InputError.at(name, f"takes only secure connections; {_choices(endpoints)}")


def _choices(endpoints: list[Any]) -> str:
    offers = dict.fromkeys(
        f"`{it.SecurityPolicyUri.rpartition('#')[2]},{it.SecurityMode.name}`"
        for it in endpoints
        if it.SecurityMode != ua.MessageSecurityMode.None_
    )
    if not offers:
        return "it has no security, so leave out the setting `security`"
    return f"the setting `security` can start with {listed(offers)}"


def _application_uri(certificate: x509.Certificate) -> str | None:
    """A server refuses a client that gives another URI than its certificate does."""
    with suppress(x509.ExtensionNotFound):
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        return next(iter(names.get_values_for_type(x509.UniformResourceIdentifier)), None)
    return None


def _fingerprint(certificate: x509.Certificate) -> str:
    """As OPC UA's tools show it."""
    digest = hashlib.sha1(certificate.public_bytes(_DER), usedforsecurity=False)
    return f"thumbprint {digest.hexdigest().upper()}"


class _Files:
    """The certificates and the key, from the site's folder, in PEM or DER form under any name."""

    def __init__(self, source: OpcUaSource, folder: Path, name: str) -> None:
        self.folder, self.name = folder, name
        # The password is filled in after the parts are split, since it may hold a comma.
        head, mark, tail = (source.security or "").partition("::")
        try:
            security = parse_security(with_secrets(head, name) + mark + tail)
        except ValueError as error:
            raise InputError.at(name, f"the setting `security` {error}") from None
        password = security.key_password
        if mark and password:
            password = with_secrets(password, name)
        self.security = security._replace(key_password=password)

    def _read(self, file: str, setting: str) -> tuple[bytes, str]:
        place = f"{file} (setting `{setting}`)"
        return read_file(self.folder / with_secrets(file, self.name), MEGABYTE, place), place

    def certificate(self, file: str, setting: str) -> x509.Certificate:
        content, place = self._read(file, setting)
        with suppress(ValueError):
            if _PEM_MARK in content:
                return x509.load_pem_x509_certificate(content)
            return x509.load_der_x509_certificate(content)
        raise InputError.at(place, "is not a certificate in PEM or DER form")

    def own_key(self, certificate: x509.Certificate) -> bytes:
        """In DER form, unlocked."""
        content, place = self._read(self.security.key, "security")
        password = self.security.key_password
        load = serialization.load_der_private_key
        if _PEM_MARK in content:
            load = serialization.load_pem_private_key
        try:
            key = load(content, password.encode() if password else None)
        except (TypeError, ValueError, UnsupportedAlgorithm):
            cause = (
                "is not a private key in PEM or DER form, or has another password; a password "
                "follows the file's name, as in client-key.pem::${KEY_PASSWORD}"
            )
            raise InputError.at(place, cause) from None
        if key.public_key() != certificate.public_key():
            raise InputError.at(place, f"is not the key of {self.security.certificate}")
        return key.private_bytes(
            _DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )
