"""What a record may hold. Each limit is far above real use; docs/events.md lists them."""

from datetime import date

RECORD_BYTES = 256 * 1024
NESTING = 8
TEXT_LENGTH = 200
WHOLE_DIGITS = 15
DECIMALS = 24
CONTRACTS = 10**9
SHARES = 10**13
REVISION = 10**15
EARLIEST_DATE = date(1990, 1, 1)
DAYS_AHEAD = 5 * 366
EXPIRY_DAYS_AHEAD = 30 * 366

# Of the settings.
WINDOW_DAYS = 2500
MARKER_LEAD_DAYS = 36500
