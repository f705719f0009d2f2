"""The cascade of stirred reactors: daily set points, and its design."""
