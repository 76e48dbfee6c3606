"""The drawing behind each result's ``plot`` method. It needs Matplotlib, and has no public names."""
