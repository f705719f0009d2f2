"""The rows of a query on a database."""
