"""Six firm orders on pages of two. A table has no span to cover, so nothing else misses a page."""

from datetime import UTC, datetime
from pathlib import Path

import pytest

import service.examples
from adapters.errors import InputError
from adapters.problem_file import Draft
from adapters.sources.delivery import read_delivery
from adapters.sources.fetching import fetch
from adapters.sources.settings import HttpSource
from models.core.deadline import Deadline

PLANT = Path(service.examples.__file__).parent / "problems" / "campaigns-three-sites.yaml"
ORDERS = [{"name": f"o{n}", "product": "red", "amount": 10 * n, "due": n} for n in range(1, 7)]
AMOUNTS = {order["name"]: order["amount"] for order in ORDERS}


@pytest.fixture(scope="module")
def need():
    return Draft.read(PLANT).need_for("orders", datetime.now(UTC))


@pytest.fixture
def read(server, need, tmp_path):
    def read(reply, query="", **settings):
        def in_full(parameters):
            said = reply(parameters)
            return said if isinstance(said, tuple) else (200, {}, said)

        server.reply = in_full
        source = HttpSource(type="http", url=server.url + query, retries=0, **settings)
        [delivery] = fetch(source, need, tmp_path, tmp_path, Deadline.after(60))
        return read_delivery(delivery, need, source)

    return read


def amounts(filled):
    return {name: order["amount"] for name, order in filled.value.items()}


def skipping(wrap, parameter="skip"):
    """`wrap` gets a page's rows and the offset of the next page, which is None after the last."""

    def reply(query):
        start = int(query.get(parameter, "0").removeprefix("a/b+c="))
        return wrap(ORDERS[start : start + 2], start + 2 if start < 4 else None)

    return reply


def link(offset):
    return offset and f"/forecast?skip={offset}"


def token(offset):
    return offset and f"a/b+c={offset}"


def given(**fields):
    return {key: value for key, value in fields.items() if value}


def as_csv(rows, title=""):
    lines = (",".join(map(str, row.values())) + "\n" for row in rows)
    return title + "name,product,amount,due\n" + "".join(lines)


def addressed(rows, **address):
    return [address | row for row in rows]


LINKED = {
    "SAP": lambda rows, n: {
        "d": {
            "results": addressed(
                rows, __metadata={"uri": "/a"}, Items={"__deferred": {"uri": "/b"}}
            ),
            **given(__next=link(n)),
        }
    },
    "OData 2": lambda rows, n: {"d": {"results": rows, "__count": "6", **given(__next=link(n))}},
    "OData 3": lambda rows, n: {"value": rows, **given(**{"odata.nextLink": link(n)})},
    "OData 4": lambda rows, n: {"@odata.count": 6, "value": rows, "@odata.nextLink": link(n)},
    "Oracle": lambda rows, n: {
        "items": addressed(rows, links=[{"rel": "self", "href": "/a"}]),
        "count": 2,
        "hasMore": bool(n),
        "limit": 2,
        "links": [{"rel": "self", "href": "/forecast"}, {"rel": "next", "href": link(n or 6)}],
    },
    "Salesforce": lambda rows, n: {
        "totalSize": 6,
        "done": not n,
        "records": addressed(rows, attributes={"type": "Order", "url": "/a"}),
        **given(nextRecordsUrl=link(n)),
    },
    "HAL": lambda rows, n: {"_embedded": {"orders": rows}, "_links": {"next": {"href": link(n)}}},
    "JSON:API": lambda rows, n: {"data": rows, "links": {"self": "/forecast", "next": link(n)}},
    "HubSpot": lambda rows, n: {"results": rows, "paging": {"next": {"after": n, "link": link(n)}}},
    "Laravel": lambda rows, n: {"data": rows, "next_page_url": link(n), "last_page": 3, "total": 6},
    "Link": lambda rows, n: (200, given(Link=n and f'<{link(n)}>; rel="NEXT last"'), rows),
    "titled CSV": lambda rows, n: (
        200,
        {"X-Total-Count": "6", **given(Link=n and f"<{link(n)}>; rel=next")},
        as_csv(rows, "Firm orders\n"),
    ),
}


def by_name(rows, offset):
    orders = {row["name"]: {k: v for k, v in row.items() if k != "name"} for row in rows}
    return {"orders": orders, "total": 6, "next": link(offset)}


CURSORS = {
    "pageToken": lambda rows, n: {"items": rows, **given(nextPageToken=token(n))},
    "page_token": lambda rows, n: {"items": rows, "next_page_token": token(n) or ""},
    "NextToken": lambda rows, n: {"Items": rows, "NextToken": token(n)},
    "cursor": lambda rows, n: {"data": rows, "response_metadata": {"next_cursor": token(n)}},
    "continuationToken": lambda rows, n: {"value": rows, "continuationToken": token(n)},
    "offset": lambda rows, n: {"data": rows, "next_offset": n},
    "after": lambda rows, n: {
        "data": rows,
        "pageInfo": {"hasNextPage": bool(n), "endCursor": n or 6},
    },
}


@pytest.mark.parametrize(
    "reply",
    [*map(skipping, LINKED.values()), *(skipping(wrap, key) for key, wrap in CURSORS.items())],
    ids=[*LINKED, *CURSORS],
)
def test_links_and_cursors_are_followed_without_a_setting(read, reply):
    filled = read(reply)
    assert (amounts(filled), filled.warnings) == (AMOUNTS, [])
    assert filled.how[0].startswith("3 pages by ")


def numbered(first, default=True, before=None, beyond=None, wrap=lambda rows, number: rows):
    """`before` and `beyond` are what a number outside the pages gets: a status or a page."""

    def reply(query):
        if "page" not in query and not default:
            return 400, {}, ""
        index = int(query.get("page", first)) - first
        outside = before if index < 0 else beyond if index > 2 else None
        if outside is not None and outside >= 400:
            return outside, {}, ""
        index = index if outside is None else outside
        return wrap(ORDERS[2 * index : 2 * index + 2] if index >= 0 else [], index + first)

    return reply


@pytest.mark.parametrize(
    ("first", "manners"),
    [
        (0, {}),
        (0, {"default": False}),
        (0, {"beyond": 404}),
        (0, {"wrap": lambda rows, n: as_csv(rows)}),
        (0, {"wrap": lambda rows, n: as_csv(rows, f"# Page {n}\n")}),
        (0, {"wrap": lambda rows, n: given(items=rows)}),
        (0, {"wrap": lambda rows, n: {"content": rows, "totalPages": 3, "last": n == 2}}),
        (1, {}),
        (1, {"before": 500, "beyond": 2}),
        (1, {"default": False}),
        (1, {"default": False, "before": 0}),
        (1, {"default": False, "before": 422}),
        (1, {"beyond": 400, "wrap": lambda rows, n: (200, {"X-WP-TotalPages": "3"}, rows)}),
        (1, {"wrap": lambda rows, n: {"data": rows, "count": len(rows), "cursor": None}}),
    ],
)
@pytest.mark.parametrize("query", ["", "?page=1"])
def test_pages_are_numbered_from_0_or_from_1(read, first, manners, query):
    filled = read(numbered(first, **manners), query, page_parameter="page")
    assert (amounts(filled), filled.warnings) == (AMOUNTS, [])
    assert filled.how[0] == f"3 pages numbered from {first} in `page`"


BY_OFFSET, BY_NUMBER = {"offset_parameter": "skip"}, {"page_parameter": "page"}


@pytest.mark.parametrize(
    ("reply", "tried", "settings"),
    [
        (skipping(lambda rows, n: {"data": rows, "total": 6}), {}, BY_OFFSET),
        (skipping(lambda rows, n: {"data": rows, "count": 6}), {}, {"page_parameter": "skip"}),
        (skipping(lambda rows, n: {"data": rows, "meta": {"total_count": "6"}}), {}, BY_OFFSET),
        (skipping(lambda rows, n: {"hits": {"total": {"value": 6}, "hits": rows}}), {}, BY_OFFSET),
        (skipping(lambda rows, n: {"data": rows, "has_more": bool(n)}), {}, BY_OFFSET),
        (skipping(lambda rows, n: {"data": rows, "isLast": not n}), {}, BY_OFFSET),
        (skipping(lambda rows, n: {"data": rows, "IsTruncated": bool(n)}), {}, BY_OFFSET),
        (skipping(lambda rows, n: {"data": rows, "moreRecords": "Y" if n else "N"}), {}, BY_OFFSET),
        (skipping(lambda rows, n: (200, {"X-Total-Count": "6"}, as_csv(rows))), {}, BY_OFFSET),
        (skipping(lambda rows, n: (206, {"Content-Range": "0-1/6"}, rows)), {}, BY_OFFSET),
        (
            skipping(lambda rows, n: rows, "ab"),
            {"page_parameter": "ab"},
            {"offset_parameter": "ab"},
        ),
        (skipping(lambda rows, n: rows), BY_NUMBER, BY_OFFSET),
        (numbered(1, wrap=lambda rows, n: {"data": rows, "page": n, "pages": 3}), {}, BY_NUMBER),
        (numbered(1, default=False, before=500), BY_NUMBER, BY_NUMBER | {"first_page": 1}),
        (skipping(lambda rows, n: {"data": rows, "next": n}, "c"), {}, {"page_parameter": "c"}),
        (skipping(CURSORS["pageToken"], "c"), {}, {"page_parameter": "c"}),
        (
            skipping(lambda rows, n: {"data": rows, "next": n and f"http://127.0.0.1:1{link(n)}"}),
            {},
            {"page_parameter": "skip"},
        ),
        (
            skipping(lambda rows, n: {"data": rows, "total": 6, "weiter": link(n)}),
            {},
            {"next_page": "weiter"},
        ),
        (
            skipping(lambda rows, n: {"results": [{"total": 6, "orders": rows}]}),
            {},
            {"rows_at": "results.0.orders"} | BY_OFFSET,
        ),
        (
            skipping(lambda rows, n: [{"total": 6}, rows]),
            {"rows_at": "1"},
            {"rows_at": "1"} | BY_OFFSET,
        ),
        (skipping(lambda rows, n: as_csv(rows, "Orders of 2026\n")), None, BY_OFFSET),
        (skipping(by_name), None, {"rows_at": "orders"}),
        (skipping(LINKED["OData 2"]), None, {"next_page": "d.__next"}),
        (
            skipping(lambda rows, n: {"data": rows, "has_more": bool(n)}, "since"),
            {},
            {"next_page": "data.-1.due", "page_parameter": "since"},
        ),
        (lambda _: {"data": ORDERS, "total": 210}, {}, {"total_at": "none"}),
        (lambda _: {"data": ORDERS, "next": "Tuesday"}, {}, {"next_page": "none"}),
    ],
)
def test_a_refusal_names_a_setting_that_then_works(read, reply, tried, settings):
    if tried is not None:
        with pytest.raises(InputError, match=f"`{list(settings)[-1]}`"):
            read(reply, **tried)
    filled = read(reply, **settings)
    assert (amounts(filled), filled.warnings) == (AMOUNTS, [])


def then(second):
    return lambda query: second if query else {"data": ORDERS[:2], "next": link(2)}


@pytest.mark.parametrize(
    ("reply", "settings", "cause"),
    [
        (skipping(lambda rows, n: {"data": rows, "total": 7, "next": link(n)}), {}, "but gave 6"),
        (skipping(lambda rows, n: {"data": rows, "more": True, "next": link(n)}), {}, "says more"),
        (lambda _: {"data": ORDERS, "anzahl": 7}, {"total_at": "anzahl"}, "has 7 rows"),
        (lambda _: {"data": ORDERS}, {"total_at": "anzahl"}, "no count at anzahl"),
        (lambda _: {"results": [{"series": ORDERS, "partial": True}]}, {}, "partial"),
        (lambda _: (206, {"Content-Range": "bytes 0-9/99"}, as_csv(ORDERS)), {}, "Content-Range"),
        (then({"error": "too many requests"}), {}, "page 2 has no rows but the error"),
        (then("<html>Log in</html>"), {}, "page 2 cannot be joined"),
        (then((404, {}, "")), {}, "404"),
        (
            lambda query: (
                (200, {}, "name,product,due,amount\no3,red,3,30\no4,red,4,40\n")
                if query
                else (200, {"Link": f"<{link(2)}>; rel=next"}, as_csv(ORDERS[:2]))
            ),
            {},
            "page 2 has other headings",
        ),
    ],
)
def test_replies_that_lack_rows(read, reply, settings, cause):
    with pytest.raises(InputError, match=cause):
        read(reply, **settings)


def test_an_empty_page_on_the_way_is_not_the_end(read):
    pages = [ORDERS[:3], [], ORDERS[3:]]

    def reply(query):
        number = int(query.get("skip", 0))
        return {"value": pages[number], "@odata.nextLink": link(number + 1) if number < 2 else None}

    assert amounts(read(reply)) == AMOUNTS


def test_a_cursor_leaves_the_other_parameters_as_they_are_written(read, server):
    read(skipping(CURSORS["pageToken"], "pageToken"), "?$filter=due%20gt%200")
    assert server.requests[1].path == "/forecast?$filter=due%20gt%200&pageToken=a%2Fb%2Bc%3D2"


@pytest.mark.parametrize(
    "beside",
    [
        {"total": 6, "page": 1, "pages": 1, "per_page": 6},
        {"count": 6, "next": None, "previous": None},
        {"has_more": False, "cursor": "to-resume-from"},
        {"limit": 100, "offset": 0},
    ],
)
def test_a_reply_that_is_whole_takes_one_request(read, server, beside):
    filled = read(lambda _: {"data": ORDERS, **beside})
    assert (amounts(filled), filled.warnings, len(server.requests)) == (AMOUNTS, [], 1)


@pytest.mark.parametrize(("beside", "query"), [({"limit": 6}, ""), ({}, "?$top=6")])
def test_a_page_that_is_just_full_gets_a_warning(read, beside, query):
    [warning] = read(lambda _: {"data": ORDERS, **beside}, query).warnings
    assert "there may be more" in warning
    assert not read(lambda _: {"data": ORDERS, **beside}, query, next_page="none").warnings
