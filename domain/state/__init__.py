"""What a book stores, and what it admits."""
