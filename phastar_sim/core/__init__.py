"""What every layer needs: errors, notices, limits, files and compilation."""
