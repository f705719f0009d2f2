"""Production campaigns: batches and minimum sizes that cross period boundaries."""
