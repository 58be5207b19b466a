"""Speed and memory, each beside its peer. A module's ``measure()`` returns its rows."""

# What was measured, the figure, the target, and whether it is met.
Row = tuple[str, str, str, bool]
