"""The player sets the tempo and the computer follows."""
