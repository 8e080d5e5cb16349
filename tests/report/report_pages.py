"""Reads a report as a tree, for the tests that need no browser."""

import base64
import io
from html.parser import HTMLParser
from pathlib import Path
from xml.etree.ElementTree import TreeBuilder

from PIL import Image

CAPTURES = Path(__file__).parents[2] / "test_captures"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.builder = TreeBuilder()
        self.feed(path.read_text(encoding="utf-8").strip())
        self.root = self.builder.close()

    def handle_starttag(self, tag, attributes):
        self.builder.start(tag, dict(attributes))
        if tag in ("meta", "img"):
            self.builder.end(tag)

    def handle_endtag(self, tag):
        assert self.builder.end(tag).tag == tag

    def handle_data(self, data):
        self.builder.data(data)

    def part(self, name):
        return self.root.find(f".//*[@id='{name}']")

    def text(self, name):
        return words(self.part(name))

    def rows(self, name):
        return [[words(cell) for cell in row] for row in self.part(name).iter("tr")][1:]

    def pictures(self):
        sources = (image.get("src").partition(",")[2] for image in self.part("frames").iter("img"))
        return [Image.open(io.BytesIO(base64.b64decode(source))) for source in sources]


def words(element):
    return " ".join("".join(element.itertext()).split())
