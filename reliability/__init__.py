"""What the records mean: fitted lives and maintenance intervals."""
