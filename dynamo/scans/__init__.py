"""From pages and damaged text to a deck."""
