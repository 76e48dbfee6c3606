"""Time axes, calendars and durations."""
