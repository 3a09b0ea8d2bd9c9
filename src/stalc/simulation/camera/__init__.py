"""The built-in RGB-D camera, and the scenes that it renders for training."""
