"""Draws the pictures in docs/img by running the pages' own code: python docs/make_pictures.py

PAGE-k.png is the k-th figure that the code of PAGE.md makes.
"""

import contextlib
import io
import re
import runpy
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.figure import Figure
from PIL import Image

DOCS = Path(__file__).resolve().parent


def save_small(figure: Figure, name: str) -> None:
    figure.savefig(whole := io.BytesIO(), dpi=90, bbox_inches="tight")
    Image.open(whole).convert("RGB").quantize(96, Image.Quantize.FASTOCTREE).save(
        DOCS / "img" / name, optimize=True
    )


def draw(page: Path) -> None:
    text = page.read_text(encoding="utf-8")
    if f"img/{page.stem}-" not in text:
        return
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), {"__name__": "page"})
    for k, number in enumerate(plt.get_fignums(), 1):
        if f"img/{page.stem}-{k}.png" in text:
            save_small(plt.figure(number), f"{page.stem}-{k}.png")
    plt.close("all")


if __name__ == "__main__":
    plt.switch_backend("Agg")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        runpy.run_path(str(DOCS.parent / "examples/make_data.py"))
        for path in sorted(DOCS.glob("*.md")):
            draw(path)
        sys.argv[1:] = []
        save_small(runpy.run_path(str(DOCS.parent / "examples/lorenz.py"))["figure"], "lorenz.png")
