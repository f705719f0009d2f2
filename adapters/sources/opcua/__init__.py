"""Current values and history from an OPC UA server."""
