import pytest
from argon2 import PasswordHasher, profiles

from service.users import passwords


@pytest.fixture
def cheap_hashes(monkeypatch):
    """For tests that check dozens of passwords in this process."""
    monkeypatch.setattr(passwords, "_HASHER", PasswordHasher.from_parameters(profiles.CHEAPEST))
    passwords._decoy.cache_clear()
    yield
    passwords._decoy.cache_clear()
