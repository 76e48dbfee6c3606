"""What every other folder uses: type names, checks of arguments, and notes."""
