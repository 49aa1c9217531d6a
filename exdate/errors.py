class UsageError(Exception):
    """A wrong call or an unreadable file. The message is for the user, and fits on a line."""
