"""A situation room on a small simulated workspace, with SQLite or with a PostgreSQL that the tests start."""

import os
import re
import shutil
import subprocess
import tempfile
import threading
import uuid
from contextlib import contextmanager
from pathlib import Path

import django
import psycopg
import pytest
from django.conf import settings
from django.db import connections
from django.test import Client

from forewarn.cli import main
from forewarn.web import database, site
from forewarn.web import settings as usual
from tests.conftest import lacking
from tests.made_up import day, province

PASSWORD = "a few plain words"
MORNINGS = [day(59), day(60)]
CALLS, CASES, DISTRICTS = province(days=60, outbreak=2)

# Set up before the tests are collected, so that they can import models.
if not settings.configured:
    settings.configure(**{name: value for name, value in vars(usual).items() if name.isupper()}, SECRET_KEY="tests")
    django.setup()
settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]


@pytest.fixture(scope="session")
def first_workspace(tmp_path_factory):
    """Two mornings, with Quilmes on alarm in both. Tests get copies."""
    import polars as pl

    files = tmp_path_factory.mktemp("files")
    folder, count = files / "workspace", DISTRICTS.height
    located = DISTRICTS.with_columns(
        lat=pl.Series([-34.5 - 0.1 * (at % 3) for at in range(count)]),
        lon=pl.Series([-58.4 - 0.15 * (at // 2) for at in range(count)]),
    )
    located.write_csv(files / "districts.csv")
    for morning in MORNINGS:
        known = pl.col("date") < morning
        CALLS.filter(known).write_csv(files / f"calls-{morning}.csv")
        CASES.filter(known).write_csv(files / f"cases-{morning}.csv")
        CASES.filter(known).select("date", "district", deaths=pl.col("cases") // 20).write_csv(
            files / f"deaths-{morning}.csv"
        )
    first = [f"--{name}={files}/{name}-{MORNINGS[0]}.csv" for name in ("calls", "cases", "deaths")]
    assert main(["init", str(folder), *first, f"--districts={files}/districts.csv", "--lab-delay=4", "--lang=en"]) == 0
    for morning in MORNINGS:
        for path in files.glob(f"*-{morning}.csv"):
            os.utime(shutil.move(path, folder / "inbox"), (0, 0))
        assert main(["daily", str(folder), f"--as-of={morning}", "--format=csv"]) == 0
    return folder


@pytest.fixture(scope="session")
def postgres():
    """Makes the address of a database in a server that listens only on a socket in its own folder."""
    programs = [shutil.which("initdb"), *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))]
    if not any(programs):
        lacking("needs PostgreSQL's initdb")
    tools = Path(next(filter(None, programs))).resolve().parent
    owner = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
    folder = Path(tempfile.mkdtemp(prefix="forewarn-pg-"))
    if owner:
        shutil.chown(folder, owner)

    def run(program, *arguments):
        command = [tools / program, "-D", folder / "data", *arguments]
        subprocess.run(command, user=owner, cwd=folder, check=True, stdout=subprocess.DEVNULL)

    run("initdb", "-U", "forewarn", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync")
    options = f"-k {folder} -c listen_addresses= -c fsync=off"
    run("pg_ctl", "-w", "-l", folder / "log", "-o", options, "start")

    def new_database(like=None):
        name = f"room_{uuid.uuid4().hex}"
        template = like.partition("?")[0].rpartition("/")[2] if like else "template0"
        with psycopg.connect(f"postgresql://forewarn@/postgres?host={folder}", autocommit=True) as server:
            server.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        return f"postgresql://forewarn@/{name}?host={folder}"

    yield new_database
    run("pg_ctl", "-m", "immediate", "stop")
    shutil.rmtree(folder)


def _migrated(folder, url):
    site.open_room(site.Room(folder=folder, database_url=url))
    database.upgrade()
    connections.close_all()


@pytest.fixture(scope="session")
def empty_sqlite(first_workspace):
    _migrated(first_workspace, None)


@pytest.fixture(scope="session")
def empty_postgres(first_workspace, postgres):
    url = postgres()
    _migrated(first_workspace, url)
    return url


def pytest_generate_tests(metafunc):
    """A test marked `both_databases` runs on each."""
    if metafunc.definition.get_closest_marker("both_databases"):
        metafunc.parametrize("engine", ["sqlite", "postgresql"])


@pytest.fixture
def engine():
    return "sqlite"


@pytest.fixture
def room(request, engine, first_workspace, empty_sqlite, tmp_path):
    url = None
    if engine == "postgresql":
        url = request.getfixturevalue("postgres")(like=request.getfixturevalue("empty_postgres"))
    shutil.copytree(first_workspace, tmp_path / "workspace")
    opened = site.Room(folder=tmp_path / "workspace", database_url=url)
    site.open_room(opened)
    yield opened
    connections.close_all()


@pytest.fixture
def client_of(room):
    """`client_of("analyst")` is logged in with that role, and has its `.account`. Without a role it is a visitor."""
    from forewarn.web.accounts.entry import make_account
    from forewarn.web.accounts.models import Account

    def make(role=None, name=None, **options):
        client = Client(headers={"host": "localhost"}, **options)
        if role:
            client.account = Account.objects.filter(username=name or role).first()
            client.account = client.account or make_account(name or role, PASSWORD, role)
            client.force_login(client.account, "django.contrib.auth.backends.ModelBackend")
        return client

    return make


def hidden_fields(response):
    """What the last form of a page carries unseen, as a browser would send it."""
    return dict(re.findall(r'<input type="hidden" name="(\w+)" value="([^"]*)"', response.text))


def together(*acts):
    """Runs them at the same moment, each with its own connection, and gives their results."""
    barrier, results, errors = threading.Barrier(len(acts)), [None] * len(acts), []

    def run(at):
        try:
            barrier.wait()
            results[at] = acts[at]()
        except Exception as error:
            errors.append(error)
        finally:
            connections.close_all()

    threads = [threading.Thread(target=run, args=[at]) for at in range(len(acts))]
    for step in (threading.Thread.start, threading.Thread.join):
        for thread in threads:
            step(thread)
    if errors:
        raise errors[0]
    return results


@pytest.fixture
def address(room):
    """The room, served on loopback as `forewarn serve` does it."""
    from forewarn.web import server

    listening = server.listen(0)
    thread = threading.Thread(target=listening.run, daemon=True)
    thread.start()
    yield f"http://127.0.0.1:{listening.effective_port}"
    listening.task_dispatcher.shutdown()
    listening.trigger.pull_trigger(lambda: [channel.close() for channel in list(listening._map.values())])
    thread.join(5)


@pytest.fixture
def browse(browser, address, client_of):
    """`with browse("analyst") as page`: no request may leave the server, and no error may reach the console."""

    @contextmanager
    def visit(role=None, name=None, width=1280, locale="en", refusals=()):
        context = browser.new_context(base_url=address, viewport={"width": width, "height": 800}, locale=locale)
        context.set_default_timeout(30_000)
        if role:
            session = client_of(role, name).cookies["sessionid"].value
            context.add_cookies([{"name": "sessionid", "value": session, "url": address}])
        page, problems = context.new_page(), []
        # The browser logs a refused form's status, so a test names those that it provokes.
        expected = tuple(f"status of {status} " for status in refusals)

        def heard(said):
            if said.type in ("error", "warning") and not any(one in said.text for one in expected):
                problems.append(said.text)

        page.on("console", heard)
        page.on("pageerror", lambda error: problems.append(error))
        page.on("request", lambda sent: sent.url.startswith(address + "/") or problems.append(sent.url))
        yield page
        assert problems == []
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        context.close()

    return visit
