"""HTTPS, with certificates that are made here."""

import ssl
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

import httpx
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives import serialization as form
from cryptography.hazmat.primitives.asymmetric import ec

from adapters.errors import InputError
from service.site import Board
from service.store.runs import Store
from service.users.accounts import Accounts
from service.web.listener import listen
from service.web.probe import is_healthy
from tests.service.access.doors import PASSWORD, client_of, named_on, sign_in
from tests.service.processes import serving
from tests.support import answer


def write_pair(folder, name, days_left=30):
    key, ends = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC) + timedelta(days_left)
    subject = x509.Name.from_rfc4514_string("CN=board")
    address = x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))])
    certificate = (
        x509.CertificateBuilder(subject, subject, key.public_key(), 1, ends - timedelta(90), ends)
        .add_extension(address, critical=False)
        .sign(key, hashes.SHA256())
    )
    (folder / f"{name}.crt").write_bytes(certificate.public_bytes(form.Encoding.PEM))
    (folder / f"{name}.der").write_bytes(certificate.public_bytes(form.Encoding.DER))
    for suffix, lock in ("key", form.NoEncryption()), ("lock", form.BestAvailableEncryption(b"x")):
        written = key.private_bytes(form.Encoding.PEM, form.PrivateFormat.PKCS8, lock)
        (folder / f"{name}.{suffix}").write_bytes(written)


def test_the_service_over_https(make_site):
    site = make_site(top='day_start = "06:00"\nboard = {certificate = "a.crt", key = "a.key"}')
    write_pair(site.folder, "a")
    Accounts(Store(site)).add("Shift-A", "operator", PASSWORD)
    trusting = ssl.create_default_context(cafile=site.folder / "a.crt")
    with serving(site) as service, client_of(service.opening["board"], verify=trusting) as browser:
        assert browser.base_url.scheme == "https"
        assert all("Secure" in it for it in sign_in(browser).headers.get_list("set-cookie"))
        assert named_on(browser) == "Shift-A, operator"
        assert answer("status", "--site", site.folder)["board"] == service.opening["board"]
        assert is_healthy(browser.base_url.port)
        with pytest.raises(httpx.TransportError):
            browser.get(browser.base_url.copy_with(scheme="http"))
    assert not [it for it in service.events if "certificate" in it["event"] or PASSWORD in str(it)]


@pytest.mark.parametrize(
    ("certificate", "key", "cause"),
    [
        (None, "a.key", "board.key: needs a `board.certificate`"),
        ("gone.crt", "a.key", "board.certificate: .*gone.crt cannot be read: No such file"),
        ("a.crt", ".", "board.key: .* cannot be read"),
        ("a.der", "a.key", "board.certificate: .*a.der holds no certificate in PEM form"),
        ("a.key", "a.crt", "board.certificate: .*a.key holds no certificate"),
        ("a.crt", None, "board.key: .*a.crt holds no private key"),
        ("a.crt", "b.key", "board.key: .*b.key is not the key of"),
        ("a.crt", "a.lock", "board.key: .*a.lock has a passphrase"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, certificate, key, cause):
    write_pair(tmp_path, "a")
    write_pair(tmp_path, "b")
    with pytest.raises(InputError, match=cause):
        listen(Board(port=0, certificate=certificate, key=key), folder=tmp_path)


@pytest.mark.parametrize(("days_left", "state"), [(-1, "has expired"), (99, "is not valid yet")])
def test_a_certificate_that_is_out_of_date_does_not_stop_the_plans(tmp_path, days_left, state):
    write_pair(tmp_path, "a", days_left)
    both = (tmp_path / "a.key").read_text() + (tmp_path / "a.crt").read_text()
    (tmp_path / "both.pem").write_text(both, newline="\r\n")
    listener = listen(Board(port=0, certificate="both.pem"), folder=tmp_path)
    listener.socket.close()
    assert state in listener.warning
