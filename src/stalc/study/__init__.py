"""Many runs of one mission, and the paper's experiments."""
