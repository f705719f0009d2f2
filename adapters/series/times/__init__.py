"""From the cells of time columns to instants: spellings, zones and numbered hours."""
