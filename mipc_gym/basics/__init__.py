"""What every other folder may use: checks on arguments, errors, limits, text and files."""
