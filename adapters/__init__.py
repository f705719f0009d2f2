"""The outside world: problem files, plant data and exports."""
