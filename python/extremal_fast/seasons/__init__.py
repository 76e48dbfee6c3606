"""Seasons and trends: taking them out of a series, and testing whether its clustering changes."""
