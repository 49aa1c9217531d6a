"""Official notices, read by rule into draft announcements."""
