class UsageError(Exception):
    """A wrong call or an unreadable file. The message is for the user, and fits on a line."""


def no_temporary_file(cause: Exception) -> OSError:
    return OSError(
        f"A temporary file could not be written ({cause}). "
        "Free some space, or set TMPDIR to a folder that has more."
    )
