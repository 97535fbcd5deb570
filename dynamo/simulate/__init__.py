"""One run: its case, its result, the stepper and the printout."""
