"""Many runs: which to make, making them, and their summaries."""
