"""Books each cash delta into SQLite exactly once, even if it is killed.

The subscriber's position commits in the same transaction as the booking.
Run it with EXDATE_BROKER set: python reporting_service.py cash.db
"""

import sqlite3
import sys

import exdate

database = sqlite3.connect(sys.argv[1])
database.executescript("""
    CREATE TABLE IF NOT EXISTS bookings (key, revision, account, currency, pay_date, delta TEXT);
    CREATE TABLE IF NOT EXISTS progress (id PRIMARY KEY, position);
""")
[position] = database.execute("SELECT position FROM progress").fetchone() or [None]

subscriber = exdate.Subscriber(resume=position, remember=False)
for cash in subscriber:
    if isinstance(cash, exdate.CashDifferential | exdate.CloseOut):
        # Amounts are stored as text: SQLite's numbers are floats.
        row = (
            cash.key,
            cash.revision,
            cash.account,
            cash.currency,
            str(cash.delta_pay_date or cash.pay_date),  # a late correction is paid later
            str(cash.delta),
        )
        with database:
            database.execute("INSERT INTO bookings VALUES (?, ?, ?, ?, ?, ?)", row)
            database.execute("REPLACE INTO progress VALUES (1, ?)", [subscriber.position])
