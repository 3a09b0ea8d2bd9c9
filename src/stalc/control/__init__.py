"""MPPI on a skid-steer base, and the last check before the wheels."""
