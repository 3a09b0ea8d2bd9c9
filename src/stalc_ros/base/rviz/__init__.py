"""What rviz shows, in standard messages. The frame `map` starts at the south-west corner."""
