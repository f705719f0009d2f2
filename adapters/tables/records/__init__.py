"""A table as a problem's field: things by name, a list of things, or one group of settings."""

from adapters.tables.records.reading import Records, read_records

__all__ = ["Records", "read_records"]
