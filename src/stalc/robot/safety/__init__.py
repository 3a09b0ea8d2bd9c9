"""What stops the robot, whatever the controller wants."""
