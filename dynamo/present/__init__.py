"""What all results share: `Result`, tables, files, and the look of figures and pages. It knows no feature."""
