# Without these paths colcon stops at the root package and never sees the messages.
build:
  base-paths: [".", "src"]
list:
  base-paths: [".", "src"]
test:
  base-paths: [".", "src"]
