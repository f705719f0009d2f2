"""Named users: their roles, passwords, sessions and tokens."""
