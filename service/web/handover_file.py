"""The handover page in each format that it can be saved in."""

from importlib.resources import files

from adapters.exports.formats import as_json
from adapters.exports.page import page_as_text
from service.briefing.handover import Handover

FORMATS = ("txt", "html", "pdf", "json")


def handover_file(handover: Handover, suffix: str) -> bytes:
    """The bytes of its file. The HTML is the board's own page, and needs no other file."""
    if suffix == "pdf":
        from adapters.exports.page_pdf import page_as_pdf

        return page_as_pdf(handover.page())
    if suffix == "html":
        from service.web.responses import TEMPLATES

        style = (files("service.web") / "static" / "handover.css").read_text("utf-8")
        template = TEMPLATES.get_template("handover_file.html")
        text = template.render(printed=handover.page(), style=style)
    else:
        text = (
            f"{as_json(handover.data())}\n" if suffix == "json" else page_as_text(handover.page())
        )
    return text.encode(errors="replace")
