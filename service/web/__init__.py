"""The control-room board: read-only pages, a JSON API, health and metrics."""
