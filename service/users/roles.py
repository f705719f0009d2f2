"""The roles, each of which may do all that those before it may."""

from dataclasses import dataclass
from typing import Literal, get_args

Role = Literal["viewer", "operator", "planner"]
ROLES: tuple[Role, ...] = get_args(Role)


@dataclass(frozen=True)
class Person:
    """Someone whose name is known, or a program with a user's token."""

    name: str
    role: str

    def may(self, role: Role) -> bool:
        """Whether they have this role or a higher one."""
        return self.role in ROLES[ROLES.index(role) :]
