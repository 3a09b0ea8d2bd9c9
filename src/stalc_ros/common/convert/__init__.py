"""Between messages and the values of `stalc`."""
