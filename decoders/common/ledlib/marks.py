"""How a value that the capture gives reason to doubt is marked."""


def marked(texts: "list[str]", sure: bool) -> "list[str]":
    """An annotation's texts, longest first. If it is unsure, it says so at every zoom."""
    return texts if sure else [texts[0] + " (unsure)"] + [text + "?" for text in texts[1:]]
