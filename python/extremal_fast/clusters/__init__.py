"""Clusters of exceedances: finding them, describing them, and what they do to return levels."""
