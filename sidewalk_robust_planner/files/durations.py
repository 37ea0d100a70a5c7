"""Lengths of time as people say them."""


def duration(seconds: float) -> str:
    """`4.2 s`, `48 s`, `3 min 5 s`."""
    if abs(seconds) < 9.95:
        return f"{round(seconds, 1) + 0.0:.1f} s"
    minutes, rest = divmod(round(abs(seconds)), 60)
    parts = (f"{count} {unit}" for count, unit in ((minutes, "min"), (rest, "s")) if count)
    return ("-" if seconds < 0 else "") + " ".join(parts)
