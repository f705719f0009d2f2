"""Flowsheet synthesis from a superstructure, after Kocis and Grossmann."""
