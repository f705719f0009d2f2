"""One service to a database, also through a real PgBouncer, and the database's encoding."""

import os
import shutil
import socket
import subprocess
from contextlib import suppress
from uuid import uuid4

import psycopg
import pytest

from service.site import Site
from tests.service.processes import serving
from tests.service.store import rows
from tests.service.test_faults import Morning
from tests.support import answer, eventually, plantops

PGBOUNCER = shutil.which("pgbouncer", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")


@pytest.fixture
def direct(postgres):
    name = f"plant_{uuid4().hex}"
    postgres.psql(f"CREATE DATABASE {name}")
    return postgres.get_uri(name)


@pytest.fixture
def pooled(direct, tmp_path):
    if not PGBOUNCER:
        pytest.skip("there is no pgbouncer")
    server = psycopg.conninfo.conninfo_to_dict(direct)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    (settings := tmp_path / "pgbouncer.ini").write_text(
        f"[databases]\nplant = host={server['host']} dbname={server['dbname']} user=postgres\n"
        f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
        "auth_type = any\npool_mode = transaction\ndefault_pool_size = 5\nserver_round_robin = 1\n"
    )
    url = f"postgresql://postgres@127.0.0.1:{port}/plant"

    def is_listening():
        with suppress(psycopg.OperationalError), psycopg.connect(url):
            return True

    owner = ["--user", "pgserver"] if os.geteuid() == 0 else []  # it will not run as root
    with subprocess.Popen([PGBOUNCER, "--quiet", *owner, settings]) as pooler:
        try:
            eventually(is_listening)
            yield url
        finally:
            pooler.kill()


@pytest.mark.parametrize("way", [pytest.param("direct", marks=pytest.mark.soak), "pooled"])
def test_a_second_service_is_refused_until_the_first_has_gone(make_site, tmp_path, request, way):
    morning = Morning(make_site, f'database = "{request.getfixturevalue(way)}"')
    morning.drop()
    other = Site.open(shutil.copytree(morning.site.folder, tmp_path / "other"))
    with serving(morning.site, killed=True) as first:
        eventually(morning.published)
        backup = answer("db", "backup", cwd=other.folder)["file"]
        refused = plantops("serve", "--port", "0", cwd=other.folder)
        assert (refused.returncode, "another `plantops serve`" in refused.stderr) == (2, True)
        assert "stop it first" in plantops("db", "restore", backup, cwd=other.folder).stderr
        first.kill()

    with serving(other):
        limits = "SELECT current_setting('lock_timeout'), current_setting('statement_timeout')"
        assert rows.execute(other, limits) == [("10s", "1min")]
    assert answer("db", "restore", backup, cwd=other.folder)["rows"]["run"] == 1


def test_the_cause_is_named_for_sql_ascii(make_site, postgres):
    postgres.psql("CREATE DATABASE old ENCODING 'SQL_ASCII' LOCALE 'C' TEMPLATE template0")
    site = make_site(top=f'day_start = "06:00"\ndatabase = "{postgres.get_uri("old")}"')
    done = plantops("status", cwd=site.folder)
    assert done.returncode == 2
    assert "SQL_ASCII, and plantops needs UTF8" in done.stderr
