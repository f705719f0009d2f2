"""Certificates and keys that are made for one test run."""

from datetime import UTC, datetime, timedelta
from ipaddress import ip_address
from typing import NamedTuple

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa


class Identity(NamedTuple):
    certificate: x509.Certificate
    key: rsa.RSAPrivateKey

    def save(self, folder, name, form="pem", password=None):
        """Writes NAME.FORM and NAME-key.FORM, and gives their paths."""
        encoding = getattr(serialization.Encoding, form.upper())
        lock = serialization.NoEncryption()
        if password:
            lock = serialization.BestAvailableEncryption(password.encode())
        folder.mkdir(parents=True, exist_ok=True)
        certificate, key = folder / f"{name}.{form}", folder / f"{name}-key.{form}"
        certificate.write_bytes(self.certificate.public_bytes(encoding))
        key.write_bytes(self.key.private_bytes(encoding, serialization.PrivateFormat.PKCS8, lock))
        return certificate, key


def identity(name, issuer=None, address="127.0.0.1", is_authority=False):
    """Its application URI is urn:plant:NAME. Without an issuer it signs itself."""
    key, now = rsa.generate_private_key(65537, 2048), datetime.now(UTC)
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    signer = issuer.key if issuer else key
    names = [
        x509.UniformResourceIdentifier(f"urn:plant:{name}"),
        x509.IPAddress(ip_address(address)),
    ]
    usage = x509.KeyUsage(True, True, True, True, False, issuer is None, False, False, False)
    purposes = [x509.ExtendedKeyUsageOID.CLIENT_AUTH, x509.ExtendedKeyUsageOID.SERVER_AUTH]
    builder = (
        x509.CertificateBuilder()
        .subject_name(subject)
        .issuer_name(issuer.certificate.subject if issuer else subject)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))
        .not_valid_after(now + timedelta(days=1))
        .add_extension(x509.SubjectAlternativeName(names), False)
        .add_extension(x509.BasicConstraints(is_authority, None), True)
        .add_extension(usage, True)
        .add_extension(x509.ExtendedKeyUsage(purposes), False)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), False)
        .add_extension(
            x509.AuthorityKeyIdentifier.from_issuer_public_key(signer.public_key()), False
        )
    )
    return Identity(builder.sign(signer, hashes.SHA256()), key)
