"""What crosses the radio. The base station and the robots meet nowhere else."""
