"""What the people on shift need to know: how each job stands now, and the handover page."""
