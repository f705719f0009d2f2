"""The site, its store, its scheduler and the command line."""
