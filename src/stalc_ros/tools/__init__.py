"""What starts nodes, checks robots and reads recordings."""
