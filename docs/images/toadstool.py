"""Draws examples/toadstool.png, for `adaptomata train`: python docs/images/toadstool.py"""

from pathlib import Path

from PIL import Image, ImageDraw

image = Image.new("RGBA", (200, 200))
draw = ImageDraw.Draw(image)
draw.ellipse((25, 160, 175, 199), fill="#3f9b45")
draw.rounded_rectangle((72, 90, 128, 186), 18, fill="#e3c58f")
draw.pieslice((0, 0, 199, 215), 180, 360, fill="#d62f24")
for x, y, radius in (52, 72, 17), (104, 36, 19), (148, 76, 15):
    draw.ellipse((x - radius, y - radius, x + radius, y + radius), fill="#fff6dc")
image.save(Path(__file__).parents[2] / "examples/toadstool.png", optimize=True)
