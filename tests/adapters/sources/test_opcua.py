import asyncio
import re
import shutil
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from threading import Thread
from types import SimpleNamespace

import pytest
from asyncua import Server, ua
from asyncua.crypto.permission_rules import User, UserRole
from asyncua.crypto.validator import CertificateValidator, CertificateValidatorOptions
from asyncua.server.history import HistoryDict

from adapters.errors import InputError
from tests.adapters.sources.asking import START, account, ask, own_port
from tests.adapters.sources.certificates import identity
from tests.support import INFLOW

POLICIES = ["NoSecurity", "Basic256Sha256_SignAndEncrypt", "Aes128Sha256RsaOaep_Sign"]
UNITS = {
    "level": ua.EUInformation(DisplayName=ua.LocalizedText("m³")),
    "by name": ua.EUInformation(DisplayName=ua.LocalizedText("m³/h")),
    "by code": ua.EUInformation(UnitId=5067080),  # MQH
    "by text": "m3/h",
    "pressure": ua.EUInformation(DisplayName=ua.LocalizedText("bar")),
    "strange": ua.EUInformation(DisplayName=ua.LocalizedText("Eimer")),
    "strange code": ua.EUInformation(UnitId=4604232),
}


def sample(value, when, status=ua.StatusCodes.Good, confirmed=None):
    stamps = {"SourceTimestamp": when, "ServerTimestamp": confirmed}
    return ua.DataValue(ua.Variant(float(value)), ua.StatusCode(status), **stamps)


def keep_to_the_standard(service):
    """The library's server gives its timestamp unasked; the standard has it given on request."""
    read = service.read

    def as_asked(request):
        if request.TimestampsToReturn == ua.TimestampsToReturn.Source:
            return [replace(it, ServerTimestamp=None) for it in read(request)]
        return read(request)

    service.read = as_asked


class Users:
    def get_user(self, iserver, username=None, password=None, certificate=None):
        is_known = username is None or (username, password) == ("reader", "pass,word")
        return User(role=UserRole.User) if is_known else None


class History(HistoryDict):
    """Ten samples a page, with a node that is slow and one whose pages never move on."""

    async def read_node_history(self, node_id, start, end, count):
        if node_id.Identifier == "slow":
            await asyncio.sleep(2)
        start = START if node_id.Identifier == "stuck" else start
        return await super().read_node_history(node_id, start, end, count)


async def start_server(pki):
    server, history, now = Server(user_manager=Users()), History(10), datetime.now(UTC)
    server.iserver.history_manager.set_storage(history)
    await server.init()
    server.set_endpoint("opc.tcp://127.0.0.1:0")
    server.set_security_policy([ua.SecurityPolicyType[name] for name in POLICIES])
    await server.set_application_uri("urn:plant:server")
    await server.load_certificate(pki / "server.der")
    await server.load_private_key(pki / "server-key.der")
    checks = CertificateValidatorOptions.URI | CertificateValidatorOptions.PEER_CLIENT
    server.set_certificate_validator(CertificateValidator(checks))
    keep_to_the_standard(server.iserver.attribute_service)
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
        "cut off": (sample(200, START - timedelta(days=1), confirmed=now - timedelta(hours=5)), []),
        "steady": (sample(75, now - timedelta(days=3), confirmed=now), []),
        "idle": (sample(180, START - timedelta(days=3), confirmed=now), []),
        **dict.fromkeys(UNITS.keys() - {"level"}, (sample(0.09, now), [])),
        "doubtful": (sample(200, now, ua.StatusCodes.UncertainLastUsableValue), []),
        "flawed": (day[0], flawed),
        **dict.fromkeys(["forecast", "slow", "stuck"], (day[0], day)),
    }
    for name, (current, past) in nodes.items():
        node = await server.nodes.objects.add_variable(ua.NodeId(name, 1), name, 0.0)
        await server.write_attribute_value(node.nodeid, current)
        await history.new_historized_node(node.nodeid, None)
        for value in past:
            await history.save_node_value(node.nodeid, value)
    for name, units in UNITS.items():
        node = server.get_node(ua.NodeId(name, 1))
        await node.add_property(ua.NodeId(f"unit of {name}", 1), "0:EngineeringUnits", units)
    await server.start()
    return server


@pytest.fixture(scope="module")
def pki(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pki")
    identity("server").save(folder, "server", "der")
    identity("other").save(folder, "other")
    client = identity("client")
    client.save(folder, "client", "der")
    client.save(folder, "locked", password="open,sesame")
    return folder


@pytest.fixture(scope="module")
def server(pki):
    loop = asyncio.new_event_loop()
    Thread(target=loop.run_forever, daemon=True).start()
    server = asyncio.run_coroutine_threadsafe(start_server(pki), loop).result(60)
    yield server
    asyncio.run_coroutine_threadsafe(server.stop(), loop).result(60)
    loop.call_soon_threadsafe(loop.stop)


@pytest.fixture
def read(make_site, server):
    url = f"opc.tcp://127.0.0.1:{server.bserver.port}"

    def read(name=None, **settings):
        node = {"node": f"ns=1;s={name}"} if name else {}
        loaded, collector = ask(make_site, type="opcua", url=url, **node, **settings)
        return SimpleNamespace(
            problem=loaded.problem, warnings=loaded.warnings, account=account(collector)
        )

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
        ("cut off", "tank.initial", "is stale"),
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


@pytest.mark.parametrize("name", ["by name", "by code", "by text"])
def test_each_node_of_a_table_is_converted_from_its_own_unit(read, name):
    loaded = read(key="burner", nodes={"max": f"ns=1;s={name}", "initial": "ns=1;s=burner"})
    assert (loaded.problem.burner.max, loaded.problem.burner.initial) == (90, 70)
    assert loaded.warnings == []
    assert "no EngineeringUnits for initial" in loaded.account


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("pressure", "bar"),
        ("strange", "Eimer"),
        ("strange code", "4604232"),
        ("no", "s=no: .*NodeId"),
    ],
)
def test_a_node_whose_unit_does_not_fit_is_refused(read, name, cause):
    with pytest.raises(InputError, match=cause):
        read(key="burner", nodes={"max": f"ns=1;s={name}"})
    with pytest.raises(InputError, match=cause):
        read(name, key="tank.initial")


def test_a_steady_value_is_as_fresh_as_the_server_says(read):
    assert read("steady", key="burner.initial").problem.burner.initial == 75
    loaded = read(key="burner", nodes={"max": "ns=1;s=steady"})
    assert loaded.problem.burner.max == 75
    assert "confirmed by the server" in loaded.account


@pytest.mark.parametrize("history", [False, True])
def test_a_value_that_has_held_since_before_the_start_is_the_one_at_the_start(read, history):
    loaded = read("idle", key="tank.initial", history=history)
    assert (loaded.problem.tank.initial, loaded.warnings) == (180, [])


SECURE = "Basic256Sha256,SignAndEncrypt,pki/client.der,pki/client-key.der"
LOCKED_KEY = "pki/locked-key.pem::${KEY_PASSWORD}"
LOGIN = {"username": "reader", "password": "${PASSWORD}"}


@pytest.fixture
def read_securely(read, make_site, pki, monkeypatch):
    """The files are in the site's folder, which is not the current one."""
    shutil.copytree(pki, make_site().folder / "pki")
    monkeypatch.setenv("PASSWORD", "pass,word")
    monkeypatch.setenv("KEY_PASSWORD", "open,sesame")
    monkeypatch.setenv("WRONG", "Basic512,Sign,a,b")
    return lambda **settings: read("idle", key="tank.initial", **settings)


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        (LOGIN, "logged in as reader; neither signed nor encrypted"),
        (LOGIN | {"security": SECURE}, "SignAndEncrypt, as urn:plant:client; .* not pinned"),
        ({"security": SECURE, "server_certificate": "pki/server.der"}, "pinned by pki/server.der"),
        ({"security": f"{SECURE},pki/server.der"}, "pinned by pki/server.der"),
        (
            {"security": f"Aes128_Sha256_RsaOaep, sign, pki/locked.pem, {LOCKED_KEY}"},
            "Aes128Sha256RsaOaep, Sign, as urn:plant:client",
        ),
    ],
)
def test_login_and_encryption(read_securely, settings, said):
    loaded = read_securely(**settings)
    assert loaded.problem.tank.initial == 180
    assert re.search(said, loaded.account)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (LOGIN | {"password": "sesame", "security": SECURE}, "`username` and `password`"),
        ({"security": SECURE, "server_certificate": "pki/other.pem"}, "shows another certificate"),
        ({"server_certificate": "pki/server.der"}, "protects nothing without security"),
        ({"security": "Basic256Sha256,SignAndEncrypt"}, "security must have four parts"),
        ({"security": "Basic512,Sign,a,b::sesame"}, "security must start with a policy"),
        ({"security": "${WRONG}"}, "`security` must start with a policy"),
        ({"security": "Basic256Sha256,None,a,b"}, "security must have a mode"),
        ({"security": SECURE.replace("AndEncrypt", "")}, "can start with .*256,SignAndEncrypt"),
        ({"security": SECURE.replace("client.der", "absent.der")}, "absent.der .* no such file"),
        ({"security": SECURE.replace("client.der", "client-key.der")}, "is not a certificate"),
        ({"security": SECURE.replace("client-key.der", "other-key.pem")}, "is not the key of"),
        ({"security": SECURE.replace("client-key.der", "locked-key.pem::sesame")}, "password"),
    ],
)
def test_faulty_security(read_securely, settings, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read_securely(**settings)
    assert "sesame" not in str(caught.value)


def test_a_server_that_takes_only_secure_connections_says_which(read, server, monkeypatch):
    secure = [it for it in server.iserver.endpoints if it.SecurityMode.name != "None_"]
    monkeypatch.setattr(server.iserver, "endpoints", secure)
    with pytest.raises(InputError, match=r"only secure .*`Basic256Sha256,SignAndEncrypt`"):
        read("idle", key="tank.initial")
