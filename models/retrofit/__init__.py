"""The retrofit of a multi-product batch plant."""
