"""Models written out: tidy decks, the Documentor, XMILE, Python and diagrams."""
