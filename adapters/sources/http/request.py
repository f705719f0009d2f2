"""An HTTP source's request, from its address to one delivery with the account of its pages."""

import re
import ssl
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from urllib.parse import quote

import httpx

from adapters.errors import InputError, Unavailable, listed
from adapters.sources.delivery import Call, Delivery, placeholders
from adapters.sources.http.page import Page, at, joined_text
from adapters.sources.http.paging import Pager
from adapters.sources.http.session import Session
from adapters.sources.secrets import redacted, shown_url, url_with_secrets
from adapters.sources.settings import HttpSource
from adapters.tables.grid import Grid
from adapters.tables.json_rows import json_grid
from adapters.tables.read import read_grids

_NOT_THE_QUANTITY = ("Total", "Count", "Range", "StdDev", "PopulationStdDev", "PercentGood")
_PLACEHOLDER = r"(?<!\$)\{{{}\}}"


def fetch(source: HttpSource, call: Call) -> list[Delivery]:
    """Request the address, and give all its pages as one delivery."""
    name, secrets = shown_url(source.url), [source.url, *source.headers.values()]
    address, times = source.url, _times(source.url, call)
    for key, value in times.items():
        address = re.sub(_PLACEHOLDER.format(key), quote(value, safe=""), address)
    try:
        session = Session(source, call, httpx.URL(url_with_secrets(address, name)), name)
        with session.client:
            pager = Pager(session, source, call.need.name)
            pager.read_all()
    except (httpx.TimeoutException, TimeoutError):
        raise TimeoutError from None
    except (httpx.InvalidURL, httpx.UnsupportedProtocol, httpx.LocalProtocolError, UnicodeError):
        raise InputError.at(name, "the address or a header is not valid") from None
    except (httpx.HTTPError, OSError) as error:
        raise _failure(error, name, secrets) from None
    if not (pages := pager.tally.filled):
        raise Unavailable.at(name, "the reply is empty")
    content = b"\n".join(page.reply.content for page in pages)
    if pages[0].is_json:  # links to other pages repeat the request, key and all
        content = redacted("\n".join(page.text for page in pages), secrets).encode()
    delivery = Delivery(
        name,
        content,
        lambda: _grids(pages, source, call, name),
        pages[0].reply.time_in("last-modified"),
        how=tuple(_account(pager, times)),
        warnings=tuple(_warnings(pager, call)),
    )
    return [delivery]


def _times(address: str, call: Call) -> dict[str, str]:
    """The plan's times that an address uses, as it gets them."""
    return {
        key: value.isoformat().replace("+00:00", "Z") if isinstance(value, date) else str(value)
        for key, value in placeholders(call.need).items()
        if re.search(_PLACEHOLDER.format(key), address)
    }


def _failure(error: Exception, name: str, secrets: list[str]) -> InputError:
    cause: BaseException | None = error
    while cause and not isinstance(cause, ssl.SSLCertVerificationError):
        cause = cause.__cause__ or cause.__context__
    if isinstance(cause, ssl.SSLCertVerificationError):
        advice = "name the certificate of the authority that signed it with the setting `ca_file`"
        if "mismatch" in cause.verify_message:
            advice = "the setting `url` must name the server as its certificate does"
        elif "expired" in cause.verify_message:
            advice = "it must be renewed on the server"
        reason = redacted(cause.verify_message.rstrip("."), secrets)
        return InputError.at(name, f"the server's certificate is not trusted ({reason}); {advice}")
    reason = redacted(str(error) or type(error).__name__, secrets)
    return Unavailable.at(name, f"the request failed: {reason}")


def _account(pager: Pager, times: dict[str, str]) -> Iterator[str]:
    source, count = pager.source, len(pager.tally.filled)
    if times:
        yield "asked with " + listed(f"{key} = {value}" for key, value in times.items())
    if source.ca_file and pager.session.first.scheme == "https":
        yield f"server trusted through {source.ca_file}"
    if source.next_page == "none":
        yield "left out: any further pages (setting `next_page`)"
    else:
        yield f"{count} page{'s' * (count != 1)} {pager.method}".strip()
        if (total := pager.tally.total) and total.number == pager.tally.rows:
            yield f"{pager.tally.rows:,} rows, as {total.place} says"
    if pager.session.waited:
        yield f"waited {pager.session.waited:g} s between pages, as the server asked"


def _warnings(pager: Pager, call: Call) -> Iterator[str]:
    """A full page with no word of another. A series needs no warning: it must cover the plan."""
    last = pager.pages[-1]
    said, size = last.envelope, last.envelope.page_size or 0
    is_paged = pager.source.next_page or pager.counting or pager.followed
    says_all = said.is_last or said.has_blank_pointer or pager.tally.is_whole
    if not (is_paged or says_all or call.need.slot.is_series) and 1 < size == len(last.rows):
        yield (
            f"{pager.name}: has just the {size} rows that its limit allows, so there may be more. "
            "Set `page_parameter` or `offset_parameter` to ask for them, or `next_page` to none."
        )


def _refuse_other_statistics(page: Page, source: HttpSource) -> None:
    """PI Web API labels a total or a spread with the unit of the tag itself."""
    if source.tag_column or source.unit or source.scale:
        return
    for row in page.rows[:20]:
        if isinstance(at(row, ("Value",)), dict) and str(row.get("Type")) in _NOT_THE_QUANTITY:
            cause = (
                f"holds summaries of the type {row['Type']}, which are not values of the tag; "
                "ask for summaryType=Average in the setting `url`"
            )
            raise InputError.at(page.name, cause)


def _grids(pages: list[Page], source: HttpSource, call: Call, name: str) -> list[Grid]:
    first, wanted = pages[0], call.need.name
    if first.is_json:
        _refuse_other_statistics(first, source)
        grid = json_grid([page.data for page in pages], name, source.rows_at, wanted)
    elif len(pages) == 1:
        options = source.model_copy(update={"encoding": first.encoding})
        return read_grids(first.reply.content, name, options, wanted)
    else:
        in_utf8 = source.model_copy(update={"encoding": "utf-8"})
        [grid] = read_grids(joined_text(pages).encode(), name, in_utf8, wanted)
    guesses = dict.fromkeys(warning for page in pages for warning in page.warnings)
    return [replace(grid, warnings=(*grid.warnings, *guesses))]
