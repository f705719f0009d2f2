"""The pages that were read, held against what the reply says there are."""

from adapters.errors import InputError, quoted
from adapters.sources.http.envelope import Stated, as_count
from adapters.sources.http.page import Page, at, path_in
from adapters.sources.http.session import LARGEST_REPLY
from adapters.sources.secrets import redacted
from adapters.sources.settings import HttpSource

MOST_PAGES = 1000
HOW_TO_PAGE = (
    "name the parameter that asks for a page with the setting `page_parameter`, the one that "
    "skips rows with `offset_parameter`, or the field that links to the next page with `next_page`"
)


class Tally:
    """The pages of one reply so far, the empty ones included."""

    def __init__(self, source: HttpSource, name: str) -> None:
        self.source, self.name = source, name
        self.pages: list[Page] = []
        self.room = LARGEST_REPLY  # bytes

    def add(self, page: Page) -> None:
        """Keep a page. One that is an error or a login form under a status of success raises."""
        number = len(self.pages) + 1
        if number > MOST_PAGES:
            raise InputError.at(self.name, f"its pages never end: {MOST_PAGES:,} were read")
        if self.pages and page.is_empty:
            if error := at(page.document, ("error",)) or at(page.document, ("errors",)):
                said = redacted(str(error), [self.source.url, *self.source.headers.values()])
                cause = f"page {number} has no rows but the error {quoted(said)}"
                raise InputError.at(self.name, cause)
        elif self.pages:
            is_table = not (page.is_workbook or page.text.lstrip().startswith("<"))
            if not is_table or page.is_json != self.pages[0].is_json:
                cause = f"page {number} cannot be joined to the first; all must be CSV, or all JSON"
                raise InputError.at(self.name, cause)
        self.pages.append(page)
        self.room -= len(page.reply.content)

    @property
    def filled(self) -> list[Page]:
        """The pages that have rows."""
        return [page for page in self.pages if not page.is_empty]

    @property
    def rows(self) -> int:
        """The number of rows on all of them."""
        return sum(len(page.rows) for page in self.pages)

    @property
    def total(self) -> Stated | None:
        """The largest number of rows that any page says there are."""
        declared, stated = self.source.total_at, []
        for page in self.pages if declared != "none" else ():
            if declared is None:
                stated += page.envelope.totals
            elif (path := path_in(page.document, declared)) is not None:
                number = as_count(at(page.document, path))
                stated += [] if number is None else [Stated(number, declared)]
        return max(stated, default=None)

    @property
    def is_whole(self) -> bool:
        """Whether the reply's own counts are met.

        A `count` may be that of one page, and a `last_page` may be numbered from 0.
        """
        total, page_counts = self.total, self.pages[-1].envelope.page_counts
        if total and (len(self.pages) > 1 or "total" in total.place.lower()):
            return total.number == self.rows
        return any(it.number == len(self.pages) and "last" not in it.place for it in page_counts)

    def refuse_if_short(self, sign_of_more: str | None) -> None:
        """Raise if rows are missing, by the reply's counts or by a field that says so."""
        total, declared, read = self.total, self.source.total_at, len(self.pages)
        pages = max((it for page in self.pages for it in page.envelope.page_counts), default=None)
        otherwise = "does not count this reply's rows or pages, set `total_at` to none"
        if total and total.number > self.rows:
            cause = f"has {total.number:,} rows, says {total.place}, but gave {self.rows:,}"
        elif pages and pages.number > read and not declared:
            cause = f"has {pages.number:,} pages, says {pages.place}, but gave {read:,}"
        elif sign_of_more:
            cause = f"has more rows, says {sign_of_more}"
            otherwise = "is not about pages, set `next_page` to none"
        elif declared not in (None, "none") and total is None and self.filled:
            raise InputError.at(self.name, f"has no count at {declared} (setting `total_at`)")
        else:
            return
        raise InputError.at(self.name, f"{cause}; {HOW_TO_PAGE}. If that field {otherwise}")
