"""report.html in a real browser: nothing may reach past a telephone's screen or the printed page."""

import html
import os
import re
import shutil
import subprocess
import unicodedata
from dataclasses import replace

import pytest
from pypdf import PdfReader

from emtfit import Check, ReportTable
from emtfit.report.page import render_report
from support.built import built_line
from support.page import Page

PHONE, A4_WITHIN_MARGINS = 390, 688  # px
LONG_NAME = "C:\\Users\\" + "a_long_folder_name_" * 8 + "\\tower.toml"
MEASURE = """<script>onload = () => {
  const frames = [...document.querySelectorAll("iframe")].map(frame => {
    const inner = frame.contentDocument, width = inner.documentElement.clientWidth;
    const clipped = [...inner.body.querySelectorAll("*")].filter(each =>
      each.getBoundingClientRect().right > width + 0.5 || each.scrollWidth > each.clientWidth + 1);
    return `${width}:${clipped.length}`;
  });
  document.body.textContent = "clipped " + frames.join(" ");
}</script>"""


def chromium(page, action):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)
    if browser is None and not os.environ.get("CI"):
        pytest.skip("needs Chromium")
    offline = ("--disable-background-networking", "--disable-component-update", "--disable-sync")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [browser, "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", *offline, *as_root]
    command += ["--no-pdf-header-footer", f"--user-data-dir={page.parent / 'profile'}", action, page.as_uri()]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout


def clipped_elements(pages, folder):
    """For each (page, width), how many elements overflow the window or their own box."""
    frames = (
        f'<iframe scrolling="no" style="width: {width}px; border: 0" srcdoc="{html.escape(page)}"></iframe>'
        for page, width in pages
    )
    (folder / "frames.html").write_text(f'<meta charset="utf-8">{MEASURE}{"".join(frames)}', encoding="utf-8")
    shown = chromium(folder / "frames.html", "--dump-dom")
    measured = [pair.split(":") for pair in re.search(r"clipped ([\d: ]+)<", shown)[1].split()]
    assert [int(width) for width, _ in measured] == [width for _, width in pages]
    return [int(count) for _, count in measured]


def test_nothing_is_clipped_on_a_telephone_or_in_print(tmp_path):
    result = built_line("coax-5km")
    miss = Check.at_most("Open-circuit voltage transfer", 0.0123, 1e-3, unit="relative", advice=LONG_NAME)
    wide = ReportTable("Modes", "Seven columns.", (("Magnitude error",) * 7, ("0.00123456 %",) * 7))
    report = result.report.replace(checks=(*result.report.checks, miss), source=LONG_NAME, tables=(wide,))
    page = render_report(replace(result, model=result.model.replace(report=report)), {"model.cir": "spice"})
    printed = page.replace("@media print", "@media all").replace("@media screen", "@media speech")
    too_wide = page.replace("</h1>", '</h1><p style="width: 500px">wide</p>')
    phone, paper, control = clipped_elements(
        [(page, PHONE), (printed, A4_WITHIN_MARGINS), (too_wide, PHONE)], tmp_path
    )
    assert (phone, paper, control > 0) == (0, 0, True)


def test_the_printed_report_has_all_its_words_numbered_pages_and_lines_to_sign(tmp_path):
    page = Page(built_line("coax-5km"), {"model.cir": "spice"})
    (tmp_path / "report.html").write_text(page.html, encoding="utf-8")
    chromium(tmp_path / "report.html", f"--print-to-pdf={tmp_path / 'report.pdf'}")

    def letters(text):  # without ligatures, and wherever the lines break
        return "".join(unicodedata.normalize("NFKC", text).split())

    sheets = [letters(sheet.extract_text()) for sheet in PdfReader(tmp_path / "report.pdf").pages]
    words = " ".join(list(page.sections.values())[1:]).split()
    assert len(words) > 500
    assert [word for word in words if letters(word) not in "".join(sheets)] == []
    assert all(f"Page{number}of{len(sheets)}" in sheet for number, sheet in enumerate(sheets, 1))
    assert "PASS" in sheets[0] and "Signature" in "".join(sheets)
