"""What every kind of problem shares."""
