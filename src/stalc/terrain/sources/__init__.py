"""The user's files, each read in its own format and its own coordinates."""
