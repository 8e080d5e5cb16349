"""Keeps text that came from a file or a user from acting as anything but text."""


def printable(text: str) -> str:
    """With control characters escaped: safe for a terminal, for XML, and as one line of a file."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)


def spreadsheet_cell(text: str) -> str:
    """With a leading apostrophe if a spreadsheet would run it as a formula."""
    text = printable(text)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
