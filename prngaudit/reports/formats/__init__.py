"""One renderer for each output format, in the module of that name."""

FORMATS = ("table", "markdown", "json", "csv", "junit")
SUFFIXES = {
    ".md": "markdown",
    ".markdown": "markdown",
    ".json": "json",
    ".csv": "csv",
    ".txt": "table",
    ".xml": "junit",
}
