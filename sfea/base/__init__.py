"""What every package uses: errors, notes, files, limits, and how results show."""
