"""The release number, kept apart so that any layer may read it."""

VERSION = "0.3.0"
BANNER = f"prngaudit {VERSION}"
