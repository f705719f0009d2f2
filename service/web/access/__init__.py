"""Who a request comes from, and what they may read and enter."""
