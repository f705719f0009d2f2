"""The design of a batch plant from vessels of standard sizes."""
