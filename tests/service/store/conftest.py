from urllib.parse import quote
from uuid import uuid4

import psycopg
import pytest

from service.site import Site
from service.store.runs import Store


@pytest.fixture
def site_on(tmp_path, request):
    """Makes a site with an empty database of its own, on the engine named."""

    def make(engine, options=""):
        name = f"site_{uuid4().hex}"
        url = "sqlite:///plantops.db"
        if engine == "postgresql":
            server = request.getfixturevalue("postgres")
            with psycopg.connect(server.get_uri(), autocommit=True) as admin:
                admin.execute(f"CREATE SCHEMA {name}")  # much quicker than a database
            # Not UTC, so that a time which loses its zone on the way is noticed.
            options = f"-c search_path={name} -c timezone=Asia/Kathmandu {options}"
            url = f"{server.get_uri()}&application_name={name}&options={quote(options)}"
        (folder := tmp_path / name).mkdir()
        (folder / "plantops.toml").write_text(
            f'timezone = "Europe/Berlin"\nday_start = "06:00"\ndatabase = "{url}"\n'
            'retention.raw_input_days = 30\n[jobs.storage]\nplant = "plant.yaml"\n'
        )
        return Site.open(folder)

    return make


@pytest.fixture(params=["sqlite", "postgresql"])
def site(request, site_on):
    return site_on(request.param)


@pytest.fixture
def store(site):
    opened = Store(site)
    yield opened
    opened.engine.dispose()
