"""What should stand, worked out from what a book stores."""
