"""What people tell the service: one set of functions for the command line, board and API."""
