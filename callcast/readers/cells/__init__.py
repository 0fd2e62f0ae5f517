"""Cells as numbers, durations and times, however they were spelt."""
