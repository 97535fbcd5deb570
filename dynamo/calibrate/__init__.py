"""Constants estimated from observations."""
