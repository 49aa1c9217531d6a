"""What an adjustment does to one series, as the notices say it."""
