"""From a table with times to one value per interval, or to the latest value."""
