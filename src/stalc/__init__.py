"""STALC moves a team of ground robots across terrain while staying out of sight."""
