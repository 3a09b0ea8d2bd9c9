"""What all nodes share: topics, parameters, conversions and the node class."""
