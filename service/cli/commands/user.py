"""Commands that look after the named users of the board and the API."""

import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from service.cli.options import AsJson, SiteFolder
from service.users.roles import ROLES, Role

if TYPE_CHECKING:
    from pathlib import Path

    from service.store.runs import Store
    from service.store.tables import Account

app = typer.Typer(
    no_args_is_help=True,
    help="Say who may enter things on the board and through the API.\n\n"
    "Example: plantops user add shift-a --role operator",
)

Name = Annotated[str, typer.Argument(metavar="NAME", help="The user, as the journal names them.")]
_ROLES_HELP = "viewer reads, operator also enters things, planner also approves plans."


@app.command()
def add(
    name: Name,
    role: Annotated[str, typer.Option("--role", metavar="ROLE", help=_ROLES_HELP)] = "operator",
    no_password: Annotated[
        bool, typer.Option("--no-password", help="For a program, or a name that a proxy passes.")
    ] = False,
    site: SiteFolder = None,
    as_json: AsJson = False,
) -> None:
    """Add a user. The password is asked for, or read from standard input.

    Example: plantops user add shift-a --role operator --site my-site
    """
    from service.users.accounts import Accounts

    chosen, store = _role_in(role), _store(site)
    accounts = Accounts(store)
    accounts.check_new(name)
    account = accounts.add(name, chosen, None if no_password else _new_password())
    way_in = (
        "A program also needs a token, from `plantops user token`."
        if no_password
        else f"They can sign in {_where_to_sign_in(store)}."
    )
    _report(store, account, f"Added {account.name} as {account.role}. {way_in}", as_json)


@app.command("list")
def list_users(site: SiteFolder = None, as_json: AsJson = False) -> None:
    """List the users, with their roles and the labels of their tokens.

    Example: plantops user list --site my-site
    """
    from models.core.report import Column, Table
    from service.cli.terminal.screen import show, show_json, show_table
    from service.users.accounts import Accounts

    store = _store(site)
    users = [_data(store, it) for it in Accounts(store).all()]
    if as_json:
        show_json(users)
    elif not users:
        show("This site has no users. Add one with: plantops user add NAME --role operator")
    else:
        columns = tuple(Column(it) for it in ("name", "role", "password", "tokens"))
        rows = [
            (it["name"], it["role"], "yes" if it["has_password"] else "no", ", ".join(it["tokens"]))
            for it in users
        ]
        show_table(Table("users", "Users", columns, tuple(rows)))


@app.command()
def remove(name: Name, site: SiteFolder = None, as_json: AsJson = False) -> None:
    """Remove a user, and end their sessions and tokens. What they entered keeps their name.

    Example: plantops user remove shift-a
    """
    from service.users.accounts import Accounts

    store = _store(site)
    account = Accounts(store).remove(name)
    text = f"Removed {account.name}, whose sessions and tokens have ended."
    if proxy := store.site.settings.board.proxy:
        text += f" If the proxy still passes this name, it has the role {proxy.role}."
    _report(store, account, text, as_json)


@app.command()
def password(name: Name, site: SiteFolder = None, as_json: AsJson = False) -> None:
    """Give a user a new password, which is asked for or read from standard input.

    Example: plantops user password shift-a
    """
    from service.users.accounts import Accounts

    store = _store(site)
    Accounts(store).named(name)
    account = Accounts(store).set_password(name, _new_password())
    text = f"{account.name} has a new password, and is signed out everywhere."
    if _data(store, account)["tokens"]:
        text += " Their tokens still work; `plantops user revoke` ends them."
    _report(store, account, text, as_json)


@app.command("role")
def change_role(
    name: Name,
    role: Annotated[str, typer.Argument(metavar="ROLE", help=_ROLES_HELP)],
    site: SiteFolder = None,
    as_json: AsJson = False,
) -> None:
    """Give a user another role, which holds at once.

    Example: plantops user role shift-a planner
    """
    from service.users.accounts import Accounts

    store = _store(site)
    account = Accounts(store).set_role(name, _role_in(role))
    _report(store, account, f"{account.name} now has the role {account.role}.", as_json)


@app.command()
def token(
    name: Name,
    label: Annotated[str, typer.Option(help="Tells it from the user's other tokens.")] = "api",
    site: SiteFolder = None,
    as_json: AsJson = False,
) -> None:
    """Make a token with which a program acts as this user. It is shown only this once.

    Example: plantops user token maintenance --label work-orders
    """
    from service.cli.terminal.screen import say, show_answer
    from service.users.credentials import Tokens

    secret = Tokens(_store(site)).add(name, label)
    say("Keep this token now: it cannot be shown again. Send it as `Authorization: Bearer TOKEN`.")
    show_answer({"name": name, "label": label, "token": secret}, secret, as_json)


@app.command()
def revoke(
    name: Name,
    label: Annotated[str | None, typer.Option(help="By default all the user's tokens.")] = None,
    site: SiteFolder = None,
    as_json: AsJson = False,
) -> None:
    """End a user's tokens at once.

    Example: plantops user revoke maintenance --label work-orders
    """
    from service.cli.terminal.screen import show_answer
    from service.users.credentials import Tokens

    labels = Tokens(_store(site)).revoke(name, label)
    text = f"Revoked these tokens of {name}: {', '.join(labels)}."
    show_answer({"name": name, "revoked": labels}, text, as_json)


def _store(folder: "Path | None") -> "Store":
    from service.site import Site
    from service.store.runs import Store

    return Store(Site.open(folder), create=False)


def _role_in(text: str) -> Role:
    from adapters.errors import InputError, quoted, suggestion

    for role in ROLES:
        if role == text.strip().lower():
            return role
    raise InputError.at(f"the role {quoted(text)}", f"is unknown; {suggestion(text, ROLES)}")


def _new_password() -> str:
    """Never from an argument, which other users of the machine and the shell's history see."""
    from getpass import getpass

    from adapters.errors import InputError
    from service.users.passwords import SHORTEST, check_password

    if sys.stdin and sys.stdin.isatty():
        try:
            check_password(typed := getpass(f"Password (at least {SHORTEST} characters): "))
            again = getpass("The same again: ")
        except EOFError:
            raise typer.Abort from None
        if again != typed:
            raise InputError.at("the password", "was not the same twice, so nothing was changed")
        return typed
    line = sys.stdin.buffer.readline(4096) if sys.stdin else b""
    if not line:
        cause = "is missing; run this in a terminal, or give it on standard input"
        raise InputError.at("the password", cause)
    return line.decode("utf-8-sig", errors="surrogateescape").rstrip("\r\n")


def _where_to_sign_in(store: "Store") -> str:
    from service.site.health import board_address, service_state

    address = board_address(store.site)
    if address and service_state(store.site) == "running":
        return f"at {address}sign-in"
    return "on the board while `plantops serve` runs"


def _data(store: "Store", account: "Account") -> dict[str, Any]:
    from service.users.credentials import Tokens

    return {
        "name": account.name,
        "role": account.role,
        "has_password": account.password_hash is not None,
        "tokens": [it.label for it in Tokens(store).of(account)],
        "added_at": account.created_at.astimezone(store.site.zone),
    }


def _report(store: "Store", account: "Account", text: str, as_json: bool) -> None:
    from service.cli.terminal.screen import show_answer

    show_answer(_data(store, account), text, as_json)
