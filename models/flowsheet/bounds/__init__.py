"""Dual bounds, and the limits on flows and sizes that they may rely on."""
