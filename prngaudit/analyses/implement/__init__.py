"""`implement`: an LCG or a combined generator as source code."""

LANGUAGE_SUFFIXES = {".c": "c", ".py": "python", ".js": "javascript", ".cjs": "javascript", ".mjs": "javascript"}
