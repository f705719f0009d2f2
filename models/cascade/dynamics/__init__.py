"""How the cascade moves at given set points: its steady states, their stability, start-ups."""
