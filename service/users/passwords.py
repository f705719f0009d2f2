"""Passwords, which are kept only as Argon2id hashes with the defaults of argon2-cffi."""

import secrets
import unicodedata
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from adapters.errors import InputError

SHORTEST, LONGEST = 8, 256
_HASHER = PasswordHasher()


def check_password(password: str) -> None:
    """Raise an `InputError` for a new password that is too short, or cannot be typed."""
    if not SHORTEST <= len(password) <= LONGEST:
        raise InputError.at("the password", f"must have from {SHORTEST} to {LONGEST} characters")
    if any(unicodedata.category(it) in ("Cc", "Cs") for it in password):
        raise InputError.at("the password", "has a character that cannot be typed in a browser")


def hash_password(password: str) -> str:
    """The salted hash of a new password, which must pass `check_password`."""
    check_password(password)
    return _HASHER.hash(_as_bytes(password))


def is_right(password: str, hashed: str | None) -> bool:
    """Whether the password has this hash. Without a hash it takes as long to say no."""
    decoy = _decoy()
    try:
        return _HASHER.verify(hashed or decoy, _as_bytes(password)) and hashed is not None
    except (VerificationError, InvalidHashError):
        return False


@cache
def _decoy() -> str:
    return _HASHER.hash(secrets.token_bytes())


def _as_bytes(password: str) -> bytes:
    """Keyboards differ in whether an accent is a character of its own."""
    return unicodedata.normalize("NFKC", password).encode(errors="replace")
