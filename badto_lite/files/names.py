"""Text that stays the same text in a spreadsheet, and when it is read back."""

# A spreadsheet runs a cell that starts with = + - or @; the others would start a comment.
_RISKY = ("=", "+", "-", "@", "#", "%", "//")


def escape(text: str) -> str:
    """`text`, behind or between apostrophes if it needs them. `unescape` is its exact inverse."""
    for cell in (text, f"'{text}"):
        if text and not cell.startswith(_RISKY) and unescape(cell.strip()) == text:
            return cell
    return f"'{text}'"


def unescape(cell: str) -> str:
    """The text in a trimmed cell: '=1+1 is =1+1, and ' a ' keeps its spaces."""
    if len(cell) > 1 and cell[0] == cell[-1] == "'":
        return cell[1:-1]
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_RISKY) else cell
