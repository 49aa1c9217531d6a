"""Every method on every venue, one after another, with figures worked out from the rules."""
