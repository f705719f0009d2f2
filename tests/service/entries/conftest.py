import pytest

from tests.service.control_room import ControlRoom


@pytest.fixture
def room(make_site):
    return ControlRoom(make_site(job='outbox = ["json"]'))
