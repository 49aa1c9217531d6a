"""What a person sees on a terminal, and what a program gets in a pipe."""
