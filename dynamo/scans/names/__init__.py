"""Makes one name again of the spellings that a scan has split it into."""
