"""From a plan on the graph to what each robot should drive next."""
