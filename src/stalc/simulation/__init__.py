"""The built-in simulator, generated terrain, and worlds for other simulators."""
