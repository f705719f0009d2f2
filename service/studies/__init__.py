"""Studies: problems that are solved on request, stored, varied and compared."""
