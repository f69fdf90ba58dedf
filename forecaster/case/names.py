"""Match names as people type them."""

import re
import unicodedata


def fold(name: str) -> str:
    """Return a name without regard to letter case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", name).strip().casefold())
