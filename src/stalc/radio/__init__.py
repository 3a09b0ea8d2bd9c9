"""Where the team's radio reaches on a terrain."""
