"""Reports as files, for any kind."""
