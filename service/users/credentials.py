"""Sessions and tokens. Their secrets are long and random, so a plain digest keeps them safe."""

import hashlib
import secrets
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from sqlmodel import col, delete, or_, select

from adapters.errors import InputError, quoted, suggestion
from service.store.runs import Store
from service.store.tables import Account, Credential
from service.users.accounts import NAME_RULE, Accounts, folded, is_name, tidied
from service.users.roles import Person

TOKEN_PREFIX = "plantops_"  # by which a token is known in a script or a leak


class Sessions:
    """Browsers that have signed in. They are in the store, and so outlast a restart."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def begin(self, account: Account, length: timedelta) -> str | None:
        """The secret of a new session; None if the password has changed since it was checked."""
        secret, now = secrets.token_urlsafe(32), datetime.now(UTC)
        with self._store.writing() as session:
            present = session.get(Account, account.id, with_for_update=True)
            if not present or present.password_hash != account.password_hash:
                return None
            assert present.id is not None
            session.exec(delete(Credential).where(col(Credential.expires_at) < now))
            session.add(
                Credential(
                    digest=_digest(secret),
                    account_id=present.id,
                    created_at=now,
                    expires_at=now + length,
                )
            )
        return secret

    def holder(self, offered: Sequence[str]) -> tuple[Person, str] | None:
        """The person and the secret of the first of these secrets that is a session here."""
        for secret in offered:
            if person := _holder(self._store, secret, is_token=False):
                return person, secret
        return None

    def end(self, offered: Sequence[str]) -> None:
        """End the sessions that have these secrets."""
        wanted = col(Credential.digest).in_(map(_digest, offered)), col(Credential.label).is_(None)
        with self._store.writing() as session:
            session.exec(delete(Credential).where(*wanted))


class Tokens:
    """What programs send in place of a password. A token has its user's name and role."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def of(self, account: Account) -> list[Credential]:
        """A user's tokens, oldest first."""
        wanted = Credential.account_id == account.id, col(Credential.label).is_not(None)
        query = select(Credential).where(*wanted).order_by(col(Credential.created_at))
        return self._store.all(query)

    def add(self, name: str, label: str) -> str:
        """Make a token for a user. This is the only time that it can be seen."""
        label, token = tidied(label), TOKEN_PREFIX + secrets.token_hex(24)
        if not is_name(label):
            raise InputError.at(f"the label {quoted(label)}", NAME_RULE)
        with self._store.writing() as session:
            account = Accounts(self._store).named(name)
            if self._labelled(account, label):
                cause = f"has a token {quoted(label)}; revoke it first, or give another --label"
                raise InputError.at(f"the user {quoted(account.name)}", cause)
            assert account.id is not None
            now = datetime.now(UTC)
            session.add(
                Credential(
                    digest=_digest(token), account_id=account.id, label=label, created_at=now
                )
            )
        return token

    def revoke(self, name: str, label: str | None = None) -> list[str]:
        """End a user's token, or without a label all of them. Returns their labels."""
        account = Accounts(self._store).named(name)
        tokens = self.of(account) if label is None else self._labelled(account, label)
        if not tokens:
            labels = [str(it.label) for it in self.of(account)]
            cause = "has no tokens"
            if labels:
                cause = f"has no token {quoted(label)}; {suggestion(str(label), labels)}"
            raise InputError.at(f"the user {quoted(account.name)}", cause)
        with self._store.writing() as session:
            digests = [it.digest for it in tokens]
            session.exec(delete(Credential).where(col(Credential.digest).in_(digests)))
        return [str(it.label) for it in tokens]

    def holder(self, token: str) -> Person | None:
        """The user whose token this is."""
        return _holder(self._store, token, is_token=True)

    def _labelled(self, account: Account, label: str) -> list[Credential]:
        return [it for it in self.of(account) if folded(str(it.label)) == folded(label)]


def _holder(store: Store, secret: str, is_token: bool) -> Person | None:
    label, expiry = col(Credential.label), col(Credential.expires_at)
    query = select(Account.name, Account.role).where(
        Account.id == Credential.account_id,
        Credential.digest == _digest(secret),
        label.is_not(None) if is_token else label.is_(None),
        or_(expiry.is_(None), expiry > datetime.now(UTC)),
    )
    return next((Person(*row) for row in store.all(query)), None)


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
