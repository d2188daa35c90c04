"""Opening a report in a real browser, offline."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

LAPTOP, PHONE = 1280, 390

# Labels that leave their chart or cover each other. Slanted tick labels have overlapping boxes, but not letters.
_CLASHES = """() => [...document.querySelectorAll("figure")]
.filter((figure) => figure.offsetWidth).flatMap((figure) => {
  const frame = figure.querySelector(".chart").getBoundingClientRect();
  const labels = [...figure.querySelectorAll(".chart text")].filter((text) => text.textContent.trim())
    .map((text) => ({ text: text.textContent, box: text.getBoundingClientRect(),
                      slanted: /rotate\\((?!0|-?90)/.test(text.getAttribute("transform")) }))
    .filter(({ box }) => box.width);
  const apart = (a, b) => a.right <= b.left + 2 || b.right <= a.left + 2
    || a.bottom <= b.top + 3 || b.bottom <= a.top + 3;
  const title = figure.querySelector("figcaption").textContent;
  return labels.flatMap((a, i) => [
    ...(a.box.left < frame.left - 2 || a.box.right > frame.right + 2 ? [`${title}: ${a.text} is cut off`] : []),
    ...labels.slice(0, i).filter((b) => !(a.slanted && b.slanted) && !apart(a.box, b.box))
      .map((b) => `${title}: ${a.text} covers ${b.text}`),
  ]);
})"""


@contextmanager
def opened(report, width=LAPTOP):
    """The page with its charts drawn. It fails on a script error or a request for anything but the file."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if chromium is None:
        pytest.skip("Chromium is not on PATH")
    problems = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu", "--disable-quic"])
        page = browser.new_page(viewport={"width": width, "height": 900}, offline=True)
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("request", lambda request: request.url.startswith("http") and problems.append(request.url))
        page.goto(report.resolve().as_uri(), timeout=120_000)
        page.wait_for_selector("body[data-drawn]", timeout=120_000)
        yield page
        browser.close()
    assert not problems


def layout_problems(page):
    too_wide = page.evaluate("document.documentElement.scrollWidth > window.innerWidth")
    return page.evaluate(_CLASHES) + ["the page scrolls sideways"] * too_wide
