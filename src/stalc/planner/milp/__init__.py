"""The mixed-integer model, in two formulations, and the solvers that take it."""
