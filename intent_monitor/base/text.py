"""Users' text, made safe to show in a terminal or a log."""

LONGEST_LINE = 2000


def printable(text: object, limit: int = LONGEST_LINE) -> str:
    """Return `text` as one line, with its control characters escaped.

    The middle of a text of over `limit` characters is left out, since a cause often comes last.
    """
    line = str(text)
    if len(line) > limit:
        line = f"{line[: limit // 2]} ... {line[-(limit // 2) :]}"
    if line.isprintable():
        return line
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in line)
