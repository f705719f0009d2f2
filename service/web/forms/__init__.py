"""The pages on which people answer back. Each posts to its own address, and calls `entries`."""
