"""The petrochemical network plan."""
