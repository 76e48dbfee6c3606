"""Return levels and periods."""
