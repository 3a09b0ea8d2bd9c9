"""The team's encrypted link: the only way by which STALC's messages leave a machine."""
