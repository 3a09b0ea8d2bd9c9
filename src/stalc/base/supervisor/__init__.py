"""Running a mission: approvals, changes and replanning."""
