"""report.html, read back as a browser would."""

import base64
from html.parser import HTMLParser
from pathlib import Path

from defusedxml import ElementTree

from emtfit.report.page import render_report


class Page(HTMLParser):
    """The text of a page by section, the text of its plots, and every tag and address in it."""

    def __init__(self, result, files=None, notes=()):
        """``result`` may also be the path of a page that has been written."""
        super().__init__()
        written = isinstance(result, Path)
        self.html = result.read_text("utf-8") if written else render_report(result, files or {}, notes)
        self.tags, self.addresses, self.plots, self.sections = [], [], [], {"top": ""}
        self.feed(self.html)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.addresses += [value for name, value in attrs if name in ("src", "href")]
        if tag == "img":
            drawing = ElementTree.fromstring(base64.b64decode(self.addresses[-1].partition(",")[2]))
            self.plots += [element.text for element in drawing.findall(".//{*}text")]

    def handle_data(self, data):
        if self.tags[-1:] == ["h2"] and data.strip():
            self.sections[data] = ""
        elif self.tags[-1:] != ["style"]:
            self.sections[list(self.sections)[-1]] += " ".join(data.split()) + " " * bool(data.strip())
