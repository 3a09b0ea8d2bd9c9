"""`stalc doctor`: listening to the robots before a mission, and judging what was heard."""
