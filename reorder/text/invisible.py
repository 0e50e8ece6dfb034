"""Format characters, which take no room on the page. Each string suits a regex's class too."""

DIRECTION_MARKS = "\u200e\u200f\u061c"
EMBEDDINGS, END_OF_EMBEDDING = "\u202a\u202b\u202d\u202e", "\u202c"
ISOLATES, END_OF_ISOLATE = "\u2066\u2067\u2068", "\u2069"
JOINERS = "\u200c\u200d\u2060\u00ad"  # with the soft hyphen
ZERO_WIDTH_SPACE = "\u200b"
# Those that are no part of any word. The last are the byte order mark and mathematics' operators.
CONTROLS = f"{EMBEDDINGS}{END_OF_EMBEDDING}{ISOLATES}{END_OF_ISOLATE}\ufeff\u2061\u2062\u2063\u2064"
INVISIBLE = DIRECTION_MARKS + CONTROLS + JOINERS + ZERO_WIDTH_SPACE


def is_invisible(token: str) -> bool:
    """Whether a token has nothing but such characters."""
    return bool(token) and not token.strip(INVISIBLE)
