"""Adding, changing, finding and removing a site's users."""

import unicodedata
from datetime import UTC, datetime

from sqlmodel import Session, col, delete, select

from adapters.errors import InputError, quoted, suggestion
from service.store.runs import Store
from service.store.tables import Account, Credential
from service.users.passwords import hash_password
from service.users.roles import Role

LONGEST_NAME = 80
_SIGNS = " ._-@'\\"  # as in mail addresses, surnames and Windows domains
NAME_RULE = (
    f"must start with a letter or digit, and have at most {LONGEST_NAME} letters, "
    "digits, spaces and . _ - @ ' \\"
)


def tidied(name: str) -> str:
    """A name in one Unicode form, with single spaces."""
    return " ".join(unicodedata.normalize("NFKC", name).split())


def folded(name: str) -> str:
    """The form in which names are compared, since a phone capitalises what is typed."""
    return tidied(name).casefold()


def is_name(name: str) -> bool:
    """Whether a tidied name keeps `NAME_RULE`."""
    is_plain = all(it in _SIGNS or unicodedata.category(it)[0] in "LMN" for it in name)
    return name[:1].isalnum() and len(name) <= LONGEST_NAME and is_plain


class Accounts:
    """The users in a site's store."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def all(self) -> list[Account]:
        """Every user, by name."""
        return sorted(self._store.all(select(Account)), key=lambda it: it.folded_name)

    def find(self, name: str) -> Account | None:
        """The user with this name, in any case."""
        if not is_name(tidied(name)):
            return None
        query = select(Account).where(Account.folded_name == folded(name))
        return next(iter(self._store.all(query)), None)

    def named(self, name: str) -> Account:
        """As `find`, but an unknown name is an `InputError`."""
        if account := self.find(name):
            return account
        names = [it.name for it in self.all()]
        hint = suggestion(name, names) if names else "add one with `plantops user add`"
        raise InputError.at(f"the user {quoted(name)}", f"is not on this site; {hint}")

    def check_new(self, name: str) -> None:
        """Raise an `InputError` unless a new user could have this name."""
        if not is_name(tidied(name)):
            raise InputError.at(f"the name {quoted(name)}", NAME_RULE)
        if account := self.find(name):
            cause = "exists already; `plantops user password` and `user role` change a user"
            raise InputError.at(f"the user {quoted(account.name)}", cause)

    def add(self, name: str, role: Role, password: str | None) -> Account:
        """Add a user. One without a password comes only by a token or through the proxy."""
        account = Account(
            name=tidied(name),
            folded_name=folded(name),
            role=role,
            password_hash=None if password is None else hash_password(password),
            created_at=datetime.now(UTC),
        )
        with self._store.writing() as session:
            self.check_new(name)
            session.add(account)
        return account

    def set_password(self, name: str, password: str) -> Account:
        """Give a user a new password, which ends their sessions. Their tokens stay."""
        hashed = hash_password(password)
        with self._store.writing() as session:
            account = self._locked(session, name)
            account.password_hash = hashed
            sessions = col(Credential.account_id) == account.id, col(Credential.label).is_(None)
            session.exec(delete(Credential).where(*sessions))
        return account

    def set_role(self, name: str, role: Role) -> Account:
        """Give a user another role, which holds at once for their sessions and tokens."""
        with self._store.writing() as session:
            account = self._locked(session, name)
            account.role = role
        return account

    def remove(self, name: str) -> Account:
        """Remove a user with their sessions and tokens. What they entered keeps their name."""
        with self._store.writing() as session:
            account = self._locked(session, name)
            session.exec(delete(Credential).where(col(Credential.account_id) == account.id))
            session.delete(account)
        return account

    def _locked(self, session: Session, name: str) -> Account:
        return session.get_one(Account, self.named(name).id, with_for_update=True)
