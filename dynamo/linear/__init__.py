"""Linear analysis: operating points, A, B, C and D, and what they say about behaviour."""
