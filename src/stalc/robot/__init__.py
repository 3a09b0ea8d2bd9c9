"""One robot. `autopilot` tells its control cycle."""
