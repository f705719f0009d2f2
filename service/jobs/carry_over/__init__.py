"""Starting a plant day from where the last one ended, unless something better is known."""
