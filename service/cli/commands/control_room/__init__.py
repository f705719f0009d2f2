"""The commands by which operators and planners make entries."""
