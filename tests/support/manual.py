"""The manual's pages, parsed: their examples, links and headings."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
_CALLS_PRNGAUDIT = re.compile(r"(\$ )?([^|]*\| )?(\.venv/bin/|python -m )?prngaudit ")


@dataclass(frozen=True)
class Example:
    place: str
    text: str
    shown: tuple[str, ...] = ()  # the output that the page shows under a `$` line


@cache
def _tokens(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text(encoding="utf-8"))


def _blocks(languages):
    for page in PAGES:
        for token in _tokens(page):
            if token.type in ("fence", "code_block") and token.info in languages:
                yield page.name, token.map[0] + 1 + (token.type == "fence"), token.content


def code_examples(language):
    return [Example(f"{name}:{line}", text) for name, line, text in _blocks([language])]


def shell_examples():
    examples = []
    for name, start, text in _blocks(["", "sh", "bash", "shell", "console", "text"]):
        lines = text.replace("\\\n", "").splitlines()
        prompts = [i for i, line in enumerate(lines) if line.startswith("$ ")]
        for i in prompts or range(len(lines)):
            if _CALLS_PRNGAUDIT.match(lines[i]):
                end = next((j for j in prompts if j > i), len(lines)) if prompts else i
                examples.append(Example(f"{name}:{start + i}", lines[i].removeprefix("$ "), tuple(lines[i + 1 : end])))
    return examples


def _inline(page):
    return [child for token in _tokens(page) for child in token.children or ()]


def links(page):
    return [target for token in _inline(page) if (target := token.attrs.get("href") or token.attrs.get("src"))]


def anchors(page):
    """As GitHub makes them."""
    tokens = _tokens(page)
    titles = [tokens[i + 1].content for i, token in enumerate(tokens) if token.type == "heading_open"]
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def quoted_words(name):
    """The words that that page sets in backticks."""
    spans = [t.content for t in _inline(ROOT / "docs" / name) if t.type == "code_inline"]
    return {word for span in spans for word in re.findall(r"[\w-]+", span)}
