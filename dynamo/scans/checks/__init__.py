"""Marks what may still be wrong in cards that parse."""
