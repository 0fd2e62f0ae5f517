"""Holidays, opening hours and the local clock."""
