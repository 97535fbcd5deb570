"""Mends the misread characters of one statement."""
