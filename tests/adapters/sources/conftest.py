import pytest

from tests.adapters.sources.asking import ask
from tests.adapters.sources.web_server import web_server


@pytest.fixture
def server():
    with web_server() as server:
        yield server


@pytest.fixture
def get(server, make_site):
    def get(reply, query="", **settings):
        server.reply = reply if callable(reply) else lambda _: reply
        return ask(make_site, type="http", url=server.url + query, **settings)

    return get
