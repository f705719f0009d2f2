"""JSON, CSV or a workbook from a web server, with all its pages."""
