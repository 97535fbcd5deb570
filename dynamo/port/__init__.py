"""Repair of damaged listings, and writers for decks, documentation and other tools."""
