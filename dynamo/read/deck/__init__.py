"""From bytes to the IR: decoding, cards, syntax, expansion, checks and sorting."""
