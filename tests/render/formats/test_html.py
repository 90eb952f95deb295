"""The page, as a parser and as Chromium see it."""

import os
import re
import shutil
import subprocess
import threading
from html.parser import HTMLParser
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

import prngaudit
from prngaudit.render.document import Bullets, CommandBlock, Detail, Facts, Faults, Heading, Paragraph, Table, Title
from prngaudit.render.formats import html

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
STORED = Path(__file__).parents[2] / "analyses" / "stored"
# The reports hold no script, so this page measures them: each in a frame as wide as a phone.
FRAMES = """<!DOCTYPE html><link rel="icon" href="data:,">
<iframe src="audit" width="360"></iframe><iframe src="compare" width="360"></iframe>
<script>onload = () => { document.title = Array.from(document.querySelectorAll("iframe"), frame => {
  const page = frame.contentDocument, root = page.documentElement;
  const drawn = Array.from(page.images).filter(image => image.naturalWidth && image.alt).length;
  return `${drawn} drawn, ${root.scrollWidth - root.clientWidth} over`;
}).join("; ") }</script>"""


class Parsed(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, data):
        self.texts.append(data)


def test_a_users_text_stays_text():
    def page(text):
        lists = [
            Bullets([text]),
            Facts([(text, text)]),
            Table([text], [[text]], "l"),
            Detail([Faults([(text, "")])], text),
        ]
        return Parsed(html.render([Title(text), Heading(text), Paragraph(text), *lists, CommandBlock(text)]))

    text = '</title><i a="b">&amp;<!--'
    assert page(text).tags == page("plain").tags
    assert page(text).texts.count(text) == 12


def test_a_notebook_gets_no_rule_that_reaches_outside_the_report():
    shown = prngaudit.load_report(STORED / "lcg.json")._repr_html_()
    assert not {"html", "body", "meta", "script"} & set(Parsed(shown).tags)
    assert "<img" in shown
    style = re.sub(r"/\*.*?\*/|@media[^{]*\{", "", re.search("<style>(.*)</style>", shown, re.S)[1])
    selectors = [one.strip() for group in re.findall(r"([^{}]+)\{", style) for one in group.split(",")]
    assert selectors
    assert all(selector.startswith(".prngaudit") for selector in selectors)


def visit(pages, folder):
    """Opens the first page. Gives its title once loaded, the console's lines, and the paths that were asked for."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path[1:])
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()
            self.wfile.write(pages.get(self.path[1:], "").encode())

        def log_message(self, *arguments):
            pass

    quiet = ["gpu", "quic", "background-networking", "component-update", "sync", "dev-shm-usage"]
    flags = ["--headless", "--no-first-run", *(f"--disable-{name}" for name in quiet), f"--user-data-dir={folder}"]
    flags += ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}/{next(iter(pages))}"
        try:
            command = [CHROMIUM, *flags, "--enable-logging=stderr", "--dump-dom", address]
            ran = subprocess.run(command, capture_output=True, text=True, timeout=90, check=True)
        finally:
            server.shutdown()
    console = [line for line in ran.stderr.splitlines() if ":CONSOLE" in line]
    return re.search("<title>(.*?)</title>", ran.stdout)[1], console, sorted(asked)


@pytest.mark.skipif(not CHROMIUM, reason="needs chromium on PATH")
def test_the_page_loads_with_no_error_and_no_request_and_fits_a_phone(tmp_path):
    audit = prngaudit.load_report(STORED / "audit.json").render("html")
    compare = prngaudit.compare({"long" * 20: "randu", "pcg64": "pcg64"}, n=1000).render("html")
    seen = visit({"frames": FRAMES, "audit": audit, "compare": compare}, tmp_path / "sound")
    assert seen == ("6 drawn, 0 over; 4 drawn, 0 over", [], ["audit", "compare", "frames"])
    # The page's own policy stops a request before the server could see it, so that must show on the console.
    assert visit({"audit": audit.replace("</main>", '<img src="other"></main>')}, tmp_path / "faulty")[1]


def test_a_command_in_a_sentence_is_set_as_code():
    page = prngaudit.lcg("combined:a=3/5,m=7/7").render("html")
    assert "<code>prngaudit audit</code>" in page
    assert "`" not in page
