"""Screenshots for the manual, which are written only on request. This renews them all:

ICTOSCOPE_RENEW_PICTURES=1 python -m pytest tests/browser/test_tutorial.py
"""

import io
import os

from PIL import Image

from tests.hosting import ROOT

DOCS = ROOT / "docs"
RENEW = bool(os.environ.get("ICTOSCOPE_RENEW_PICTURES"))
SETTLING_MS = 1500  # for figures to be drawn and transitions to end


def save_picture(page, name, *parts, margin=0):
    """Write the smallest rectangle around the locators `parts`, or else the window, to docs/`name`."""
    if not RENEW:
        return
    page.mouse.move(0, 0)
    page.evaluate("document.activeElement.blur()")
    page.wait_for_timeout(SETTLING_MS)
    picture = Image.open(io.BytesIO(page.screenshot(style=".toast { display: none }"))).convert("RGB")
    if boxes := [part.bounding_box() for part in parts]:
        left = max(min(box["x"] for box in boxes) - margin, 0)
        top = max(min(box["y"] for box in boxes) - margin, 0)
        right = min(max(box["x"] + box["width"] for box in boxes) + margin, picture.width)
        bottom = min(max(box["y"] + box["height"] for box in boxes) + margin, picture.height)
        picture = picture.crop((left, top, right, bottom))
    # A palette makes the file a third of the size. Of Pillow's methods, this one best keeps pale shading.
    picture.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=4).save(DOCS / name, optimize=True)
