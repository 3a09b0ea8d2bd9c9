"""The controller: model predictive path integral control."""
