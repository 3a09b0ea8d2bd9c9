"""The stalc command."""
