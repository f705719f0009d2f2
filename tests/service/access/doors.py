"""Browsers and programs at a board on loopback."""

import re
from contextlib import contextmanager

import httpx

from service.store.runs import Store
from service.users.accounts import Accounts
from service.web.listener import listen
from service.web.server import running_board

PASSWORD = "grüne Wiese 7"


def client_of(address, source="127.0.0.1", verify=False, **headers):
    """`source` may be another loopback address, which stands for another machine."""
    transport = httpx.HTTPTransport(local_address=source, verify=verify)
    return httpx.Client(
        base_url=address, transport=transport, trust_env=False, timeout=60, headers=headers
    )


@contextmanager
def board_of(site):
    """The real server, in a thread of this process, with an operator called Shift-A."""
    store = Store(site)
    if not Accounts(store).all():
        Accounts(store).add("Shift-A", "operator", PASSWORD)
    listener = listen(site.settings.board, port=0, folder=site.folder)
    with running_board(site, store, listener):
        yield listener.address


def form_token(client, path="/sign-in"):
    return re.search(r'name="form_token" value="(\w+)"', client.get(path).text)[1]


def sign_in(client, name="Shift-A", password=PASSWORD, **others):
    fields = {"name": name, "password": password, "form_token": form_token(client), **others}
    return client.post("/sign-in", data=fields)


def named_on(client, **options):
    """Whom the front page shows as signed in."""
    page = client.get("/", **options)
    found = re.search(r'id="account">\s*<span>(.*?)</span>', page.text)
    return found and found[1]
