"""From lines to cards, each with its type and its equation number."""
