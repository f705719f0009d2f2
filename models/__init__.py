"""Problem in, checked result out: no database, network or files."""
