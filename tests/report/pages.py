"""A written report, parsed as a reader would see it."""

import base64
from collections import defaultdict
from html.parser import HTMLParser
from xml.etree import ElementTree

from pipefit import open_database
from pipefit.pipeline.alerts.standing import standing_alerts
from pipefit.plotting.words import anchor
from pipefit.project import Project
from pipefit.report.page import write_report

HOSTILE = "<img src=x> Тиск $x^$ & <b>"
_VOID = {"meta", "link", "img", "input", "br"}


class Page(HTMLParser):
    """`text` has the words in each element that has an id, and `figures` each SVG by caption."""

    def __init__(self, path):
        super().__init__()
        self.path, self.source = path, path.read_text(encoding="utf-8")
        self.tags, self.figures, self._open, self._words = [], {}, [], defaultdict(list)
        self.feed(self.source)
        self.text = {key: " ".join("".join(words).split()) for key, words in self._words.items()}

    @classmethod
    def of(cls, project, folder, title=None):
        alerts = standing_alerts(Project(project))
        write_report(open_database(project), folder / "report.html", title, alerts)
        return cls(folder / "report.html")

    def about(self, name, kind="series"):
        return self.text[anchor(name, kind)]

    def labels(self, caption):
        """The texts within a figure."""
        return [node.text for node in self.figures[caption].iterfind(".//{*}text")]

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.tags.append((tag, attributes))
        self.handle_data(" " * (tag not in ("a", "b")))
        if tag == "img":
            svg = base64.b64decode(attributes["src"].removeprefix("data:image/svg+xml;base64,"))
            self.figures[attributes["alt"]] = ElementTree.fromstring(svg)
        if tag not in _VOID:
            self._open.append((tag, attributes.get("id")))

    def handle_endtag(self, tag):
        while self._open.pop()[0] != tag:
            pass

    def handle_data(self, data):
        for _, key in self._open:
            if key:
                self._words[key].append(data)
