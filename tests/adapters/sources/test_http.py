import gzip
import ssl
import time
import zlib
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from urllib.parse import parse_qsl, urlsplit

import pytest

from adapters.errors import InputError
from tests.adapters.reading import table
from tests.adapters.sources.asking import START, account, ask, own_port
from tests.adapters.sources.certificates import identity
from tests.adapters.sources.web_server import web_server
from tests.support import INFLOW, TIMES

RECORDS = [{"time": t.isoformat(), "value": v} for t, v in zip(TIMES, INFLOW, strict=True)]


def page(query):
    number = int(query.get("page", 1))
    return number, RECORDS[25 * (number - 1) : 25 * number]


def by_link(query):
    number, rows = page(query)
    return 200, {}, {"results": rows, "next": f"?page={number + 1}" if number < 3 else None}


def by_header(query):
    number, rows = page(query)
    text = "time,value\n" + "".join(f"{row['time']},{row['value']}\n" for row in rows)
    return 200, {"Link": f'</forecast?page={number + 1}>; rel="next"'} if number < 3 else {}, text


def by_cursor(query):
    number, rows = page(query)
    return 200, {}, {"data": rows, "meta": {"next": str(number + 1) if number < 3 else ""}}


@pytest.mark.parametrize(
    ("reply", "settings"),
    [
        ((200, {}, table()), {}),
        ((200, {}, {"data": RECORDS}), {}),
        ((200, {"Content-Encoding": "gzip"}, gzip.compress(table().encode())), {}),
        (lambda q: (200, {}, table()) if q else (302, {"Location": "/forecast?v=2"}, ""), {}),
        (by_link, {}),
        (by_header, {}),
        (by_cursor, {"next_page": "meta.next", "page_parameter": "page"}),
        (lambda query: (200, {}, {"data": page(query)[1]}), {"page_parameter": "page"}),
    ],
    ids=["csv", "json", "gzip", "moved", "link", "header", "cursor", "numbered"],
)
def test_whole_and_paged_replies(get, reply, settings):
    loaded, _ = get(reply, **settings)
    assert (list(loaded.problem.inflow), loaded.warnings) == (INFLOW, [])


def test_the_plans_times_fill_the_address(get, server):
    get((200, {}, table()), "?day={day}&from={start}&to={end_local}")
    assert dict(parse_qsl(urlsplit(server.requests[0].path).query)) == {
        "day": "2026-03-02",
        "from": "2026-03-02T05:00:00Z",
        "to": "2026-03-03T06:00:00",
    }


def test_a_value_and_a_table(get):
    level = {"tag": "LI-101", "timestamp": START.isoformat(), "value": 0.21, "unit": "m3"}
    assert get((200, {}, level), key="tank.initial")[0].problem.tank.initial == 210
    assert get((200, {}, {"level": 205}), key="tank.initial")[0].problem.tank.initial == 205
    assert get((200, {}, "206.5"), key="tank.initial")[0].problem.tank.initial == 206.5
    burner = get((200, {}, {"max": 90, "initial": 70}), key="burner")[0].problem.burner
    assert (burner.min, burner.max, burner.initial) == (40, 90, 70)


def test_a_passing_failure_is_retried_and_a_lasting_one_is_not(get, server):
    loaded, _ = get(lambda _: (200 if server.requests[1:] else 503, {}, table()), retries=2)
    assert (list(loaded.problem.inflow), len(server.requests)) == (INFLOW, 2)
    for status, requests in [(503, 2), (401, 1)]:
        server.requests.clear()
        with pytest.raises(InputError, match=f"answered {status}"):
            get((status, {}, ""), retries=1)
        assert len(server.requests) == requests


def drip():
    for line in table().splitlines(keepends=True):
        time.sleep(0.1)
        yield line


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        ((200, {}, ""), "is empty"),
        ((200, {}, {"data": []}), "is empty"),
        ((200, {}, "time,inflow\n"), "is empty"),
        ((200, {}, "<html>Log in</html>"), "web page"),
        ((200, {"Content-Length": "99999"}, table()), "request failed"),
        ((200, {"Content-Length": str(10**10)}, ""), "limit of 100 MB"),
        (lambda _: (200, {}, drip()), "timed out"),
        ((200, {}, {"data": RECORDS, "next": "/forecast"}), "never end"),
        (by_cursor, "`page_parameter`"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_faulty_replies(get, reply, cause):
    with pytest.raises(InputError, match=cause):
        get(reply, timeout_seconds=1)


def test_a_reply_that_unpacks_beyond_the_limit(get):
    with pytest.raises(InputError, match="limit of 100 MB"):
        get((200, {"Content-Encoding": "gzip"}, gzip.compress(b"0" * 101_000_000, 1)))


@pytest.mark.parametrize(("listening", "cause"), [(False, "request failed"), (True, "timed out")])
def test_a_server_that_is_down_or_silent(make_site, listening, cause):
    with own_port(listening) as held, pytest.raises(InputError, match=cause):
        url = f"http://127.0.0.1:{held.getsockname()[1]}/"
        ask(make_site, type="http", url=url, timeout_seconds=0.3)


def test_credentials_do_not_follow_a_link_to_another_server(get):
    with web_server() as other:
        for reply in [
            (302, {"Location": other.url}, ""),
            (200, {"Link": f"<{other.url}>; rel=next"}, table()),
            (200, {}, {"data": RECORDS, "nextRecordsUrl": other.url}),
            (200, {}, {"data": RECORDS, "next": other.url.removeprefix("http:")}),
        ]:
            with pytest.raises(InputError, match="another server"):
                get(reply, headers={"Authorization": "Bearer key"})
        assert other.requests == []


def test_stale_reply(get):
    made = format_datetime(datetime.now(UTC) - timedelta(hours=3), usegmt=True)
    assert get((200, {"Last-Modified": made}, table()), max_age_minutes=200)
    with pytest.raises(InputError, match="is stale"):
        get((200, {"Last-Modified": made}, table()), max_age_minutes=120)


def test_secrets_are_sent_but_not_kept(get, server, monkeypatch):
    monkeypatch.setenv("KEY", "s3cret/&key")
    settings = {"query": "?key=${KEY}", "headers": {"Authorization": "Bearer ${KEY}"}}
    _, collector = get(lambda q: (200, {}, {"data": RECORDS, "self": q["key"]}), **settings)
    assert server.requests[0].headers["Authorization"] == "Bearer s3cret/&key"
    assert server.requests[0].path.endswith("key=s3cret%2F%26key")
    assert "s3cret" not in repr(collector.inputs)
    with pytest.raises(InputError) as caught:
        get((500, {}, ""), **settings)
    assert "s3cret" not in str(caught.value)
    monkeypatch.delenv("KEY")
    with pytest.raises(InputError, match="KEY is not set"):
        get((200, {}, table()), **settings)


CSV = table().encode()
HALF = len(CSV) // 2


@pytest.mark.parametrize(
    ("encoding", "body"),
    [
        ("gzip", gzip.compress(CSV[:HALF]) + gzip.compress(CSV[HALF:])),
        ("x-gzip", gzip.compress(CSV) + bytes(8)),
        ("deflate", zlib.compress(CSV)),
        ("deflate", zlib.compress(CSV, wbits=-15)),
        ("identity", gzip.compress(CSV)),
    ],
    ids=["two members", "padded", "deflate", "raw deflate", "gz file"],
)
def test_packed_replies(get, encoding, body):
    assert list(get((200, {"Content-Encoding": encoding}, body))[0].problem.inflow) == INFLOW


@pytest.mark.parametrize(("encoding", "wbits"), [("gzip", 31), ("deflate", 15), ("deflate", -15)])
def test_a_packed_reply_that_is_cut_anywhere_is_refused(get, encoding, wbits):
    whole = zlib.compress(b"level\n205.5", 0, wbits)
    for length in range(len(whole) - 13, len(whole), 2):
        with pytest.raises(InputError, match="cut off"):
            get((200, {"Content-Encoding": encoding}, whole[:length]), key="tank.initial")


def test_a_packed_reply_that_is_damaged(get):
    body = gzip.compress(b"level\n205.5", 0).replace(b"205", b"206")
    with pytest.raises(InputError, match="damaged"):
        get((200, {"Content-Encoding": "gzip"}, body), key="tank.initial")


def test_the_charset_of_the_header_settles_the_encoding(get):
    reply = 200, {"Content-Type": "text/csv; charset=koi8-r"}, table("time,Приток").encode("koi8-r")
    loaded, _ = get(reply, column="Приток")
    assert (list(loaded.problem.inflow), loaded.warnings) == (INFLOW, [])


@pytest.mark.parametrize(
    "headers",
    [
        {"Retry-After": "1"},
        {"Retry-After": "Mon, 02 Mar 2026 05:00:01 GMT", "Date": "Mon, 02 Mar 2026 05:00:00 GMT"},
    ],
    ids=["seconds", "date"],
)
def test_a_busy_server_is_left_alone_for_as_long_as_it_asks(get, server, headers):
    asked = []

    def reply(_):
        asked.append(time.monotonic())
        return (200, {}, table()) if asked[-1] - asked[0] >= 1 else (429, headers, "")

    _, collector = get(reply, retries=2)
    assert len(asked) == 2
    assert "answered at try 2, after 1 s of waiting" in account(collector)


def test_a_wait_beyond_the_deadline_ends_the_tries(get, server):
    for status in (503, 202):
        with pytest.raises(InputError, match=f"{status} .* asks for a wait of 3,600 s"):
            get((status, {"Retry-After": "3600"}, ""), retries=2)
    assert len(server.requests) == 2


def test_a_rate_limit_between_pages_does_not_start_them_again(get, server):
    def reply(query):
        return by_link(query) if len(server.requests) % 2 else (429, {"Retry-After": "0"}, "")

    assert list(get(reply, retries=1)[0].problem.inflow) == INFLOW
    assert len(server.requests) == 5


def test_a_server_with_a_certificate_of_the_plants_own_authority(make_site, tmp_path):
    authority, folder = identity("authority", is_authority=True), make_site().folder
    for form in ("pem", "der"):
        authority.save(folder / "pki", "authority", form)
    identity("other", is_authority=True).save(folder / "pki", "other")

    def get(issued_for="127.0.0.1", **settings):
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        tls.load_cert_chain(*identity("server", authority, issued_for).save(tmp_path, "server"))
        with web_server(tls) as server:
            server.reply = lambda _: (200, {}, table())
            return ask(make_site, type="http", url=server.url, **settings)

    for file in ("pki/authority.pem", "pki/authority.der"):
        loaded, collector = get(ca_file=file)
        assert list(loaded.problem.inflow) == INFLOW
        assert f"server trusted through {file}" in account(collector)
    for settings, cause in [
        ({}, "not trusted .* `ca_file`"),
        ({"ca_file": "pki/other.pem"}, "not trusted"),
        ({"ca_file": "pki/authority.pem", "issued_for": "127.0.0.2"}, "mismatch.* `url`"),
        ({"ca_file": "pki/absent.pem"}, r"absent.pem \(setting `ca_file`\): there is no such file"),
        ({"ca_file": "pki/authority-key.pem"}, "is not a certificate"),
    ]:
        with pytest.raises(InputError, match=cause):
            get(**settings)


def pi_summary(index):
    """An average in m³/h, as PI Web API gives it. The eleventh failed, and the 21st is not good."""
    value = {
        "Timestamp": (START + timedelta(minutes=20 * index)).strftime("%Y-%m-%dT%H:%M:%SZ"),
        "Value": INFLOW[index] / 1000,
        "UnitsAbbreviation": "m3/h",
        "Good": index not in (10, 20),
        "Questionable": index == 30,
        "Substituted": False,
        "Annotated": False,
    }
    wrong = {10: {"Name": "Calc Failed", "Value": 249, "IsSystem": True}, 20: 0.999, 30: 0.999}
    return {"Type": "Average", "Value": value | {"Value": wrong.get(index, value["Value"])}}


@pytest.mark.parametrize("in_a_set", [False, True], ids=["stream", "stream set"])
def test_pi_summaries_keep_their_unit_and_their_quality(get, in_a_set):
    reply = {"Links": {}, "Items": [pi_summary(index) for index in range(72)]}
    if in_a_set:
        stream = {"WebId": "F1DP", "Name": "FI-101", "Path": r"\\PI\FI-101", **reply}
        reply = {"Links": {}, "Items": [stream]}
    loaded, collector = get((200, {}, reply))
    bridged = [INFLOW[index - 1 if index in (10, 20, 30) else index] for index in range(72)]
    assert list(loaded.problem.inflow) == pytest.approx(bridged)
    assert "converted from m3/h" in account(collector)
    assert all(f"row {number}" in " ".join(loaded.warnings) for number in (11, 21, 31))


def test_pi_totals_are_not_taken_for_flows(get):
    totals = [pi_summary(index) | {"Type": "Total"} for index in range(72)]
    with pytest.raises(InputError, match="ask for summaryType=Average"):
        get((200, {}, {"Links": {}, "Items": totals}))
