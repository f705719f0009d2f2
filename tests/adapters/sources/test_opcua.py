import asyncio
from datetime import UTC, datetime, timedelta
from threading import Thread

import pytest
from asyncua import Server, ua
from asyncua.server.history import HistoryDict

from adapters.errors import InputError
from tests.adapters.sources.asking import START, ask, own_port
from tests.support import INFLOW


def sample(value, when, status=ua.StatusCodes.Good):
    return ua.DataValue(ua.Variant(float(value)), ua.StatusCode(status), SourceTimestamp=when)


class History(HistoryDict):
    """Ten samples a page, with a node that is slow and one whose pages never move on."""

    async def read_node_history(self, node_id, start, end, count):
        if node_id.Identifier == "slow":
            await asyncio.sleep(2)
        start = START if node_id.Identifier == "stuck" else start
        return await super().read_node_history(node_id, start, end, count)


async def start_server():
    server, history, now = Server(), History(10), datetime.now(UTC)
    server.iserver.history_manager.set_storage(history)
    await server.init()
    server.set_endpoint("opc.tcp://127.0.0.1:0")
    server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
    day = [sample(v, START + timedelta(minutes=20 * i)) for i, v in enumerate(INFLOW)]
    flawed = [
        *day[:10],
        sample(0, day[10].SourceTimestamp, ua.StatusCodes.BadSensorFailure),
        *day[11:],
    ]
    nodes = {
        "level": (sample(0.2125, now), [sample(0.19, START - timedelta(minutes=5))]),
        "burner": (sample(70, now), []),
        "frozen": (sample(200, now - timedelta(hours=5)), []),
        "doubtful": (sample(200, now, ua.StatusCodes.UncertainLastUsableValue), []),
        "flawed": (day[0], flawed),
        **dict.fromkeys(["forecast", "slow", "stuck"], (day[0], day)),
    }
    for name, (current, past) in nodes.items():
        node = await server.nodes.objects.add_variable(ua.NodeId(name, 1), name, 0.0)
        await node.write_value(current)
        await history.new_historized_node(node.nodeid, None)
        for value in past:
            await history.save_node_value(node.nodeid, value)
    units = ua.EUInformation(DisplayName=ua.LocalizedText("m³"))
    await server.get_node("ns=1;s=level").add_property(
        ua.NodeId("unit", 1), "0:EngineeringUnits", units
    )
    await server.start()
    return server


@pytest.fixture(scope="module")
def url():
    loop = asyncio.new_event_loop()
    Thread(target=loop.run_forever, daemon=True).start()
    server = asyncio.run_coroutine_threadsafe(start_server(), loop).result(60)
    yield f"opc.tcp://127.0.0.1:{server.bserver.port}"
    asyncio.run_coroutine_threadsafe(server.stop(), loop).result(60)
    loop.call_soon_threadsafe(loop.stop)


@pytest.fixture
def read(make_site, url):
    def read(name=None, **settings):
        node = {"node": f"ns=1;s={name}"} if name else {}
        return ask(make_site, type="opcua", url=url, **node, **settings)[0]

    return read


def test_history_over_many_pages(read):
    loaded = read("forecast")
    assert (list(loaded.problem.inflow), loaded.warnings) == (INFLOW, [])


def test_a_bad_status_in_history_is_a_missing_sample(read):
    loaded = read("flawed")
    assert loaded.problem.inflow[10] == INFLOW[9]
    assert "row 11" in loaded.warnings[0]


def test_a_current_value_in_the_servers_unit_says_that_it_is_not_from_the_start(read):
    loaded = read("level", key="tank.initial")
    assert loaded.problem.tank.initial == 212.5
    assert "used for the plan's start was measured" in loaded.warnings[0]


def test_the_value_at_the_start_from_history(read):
    loaded = read("level", key="tank.initial", history=True)
    assert (loaded.problem.tank.initial, loaded.warnings) == (190, [])


def test_a_table_of_nodes(read):
    assert read(key="burner", nodes={"initial": "ns=1;s=burner"}).problem.burner.initial == 70


@pytest.mark.parametrize(
    ("name", "key", "cause"),
    [
        ("frozen", "tank.initial", "is stale"),
        ("doubtful", "tank.initial", "UncertainLastUsableValue"),
        ("missing", "tank.initial", "BadNodeIdUnknown"),
        ("burner", "inflow", "has no history"),
        ("stuck", "inflow", "same page"),
        ("slow", "inflow", "timed out"),
    ],
)
def test_faults(read, name, key, cause):
    with pytest.raises(InputError, match=cause):
        read(name, key=key, timeout_seconds=1 if name == "slow" else 10)


@pytest.mark.parametrize(("listening", "cause"), [(False, "read failed"), (True, "timed out")])
def test_a_server_that_is_down_or_silent(make_site, listening, cause):
    with own_port(listening) as held, pytest.raises(InputError, match=cause):
        url = f"opc.tcp://127.0.0.1:{held.getsockname()[1]}"
        ask(make_site, type="opcua", url=url, node="ns=1;s=x", timeout_seconds=0.3)
