"""The public extension points: one module for each stage that a plug-in can replace.

Each module states the contract that a plug-in meets. `docs/extending.md` is the manual.
"""
