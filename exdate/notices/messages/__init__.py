"""ISO 15022 and ISO 20022 messages of corporate actions, as announcements."""
