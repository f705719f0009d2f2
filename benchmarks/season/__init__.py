"""All four daily kinds through the service's own code, for months of synthetic days."""
