"""One renderer for each output format, in the module of that name."""

FORMATS = ("table", "markdown", "json", "csv", "html", "junit")
SUFFIXES = {
    ".md": "markdown",
    ".markdown": "markdown",
    ".json": "json",
    ".csv": "csv",
    ".html": "html",
    ".htm": "html",
    ".txt": "table",
    ".xml": "junit",
}
