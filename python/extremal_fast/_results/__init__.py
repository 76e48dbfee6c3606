"""The way out: results, their uncertainty and labels, and the one warning per call."""
