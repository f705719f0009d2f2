"""Where a job gets its data each morning."""
