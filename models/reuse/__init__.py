"""The raw-material reuse network of a site, after Kallrath."""
