"""The storage and flow schedule, after Konno and Sekino."""
