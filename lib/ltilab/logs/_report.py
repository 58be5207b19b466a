"""How the skipped lines and the assumptions are put to the user."""

SHOWN = 5


def message(notes: list[str], skipped: dict[int, str]) -> str:
    """The text of the one warning."""
    by_reason: dict[str, list[int]] = {}
    for line, reason in skipped.items():
        by_reason.setdefault(reason, []).append(line)
    parts = notes + [f"Skipped {line_list(lines)}: {why}." for why, lines in by_reason.items()]
    if len(parts) > 4 * SHOWN:
        parts[4 * SHOWN :] = ['The rest is in attrs["notes"] and attrs["skipped"].']
    return "\n".join(parts)


def line_list(lines: list[int]) -> str:
    """Rising line numbers as a short phrase.

    >>> line_list([1, 2, 3, 7])
    'lines 1-3, 7'
    """
    runs: list[list[int]] = []
    for line in lines:
        if runs and line == runs[-1][1] + 1:
            runs[-1][1] = line
        else:
            runs.append([line, line])
    shown = ", ".join(str(a) if a == b else f"{a}-{b}" for a, b in runs[:SHOWN])
    more = sum(b - a + 1 for a, b in runs[SHOWN:])
    return f"line{'s' * (len(lines) > 1)} {shown}" + (f" and {more} more" if more else "")
