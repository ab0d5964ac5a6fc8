"""The situation room on England under 50 readers who never pause, beside the same server's empty page.

python benchmarks/situation_room.py
"""

import asyncio
import os
import random
import re
import subprocess
import sys
import time
from collections import Counter
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlencode

import numpy as np
import polars as pl
import requests

ENGLAND = Path(__file__).resolve().parents[2] / "shared" / "data" / "england"
READERS, SECONDS = 50, 20
MORNINGS = ["2020-11-11", "2020-11-12", "2020-11-13"]
PASSWORD = "a few plain words"
FOREWARN = [sys.executable, "-m", "forewarn"]


def forewarn(*words, typed=None):
    subprocess.run([*FOREWARN, *map(str, words)], input=typed, text=True, check=True, capture_output=True)


def make_workspace(folder):
    tables = [f"--{name}={ENGLAND / name}.csv" for name in ("calls", "cases", "districts")]
    forewarn(
        "init", folder, *tables, "--shapes", ENGLAND / "districts.geojson", "--lab-delay=7", "--as-of", MORNINGS[0]
    )
    for morning in MORNINGS:
        forewarn("daily", folder, "--as-of", morning)
    forewarn("account", folder, "ana", typed=PASSWORD)


@contextmanager
def served(folder):
    with subprocess.Popen([*FOREWARN, "serve", folder, "--port=0"], stderr=subprocess.PIPE, text=True) as server:
        try:
            yield next(int(found[1]) for line in server.stderr if (found := re.search(r"127.0.0.1:(\d+)", line)))
        finally:
            server.terminate()


def send_form(session, page, action, **typed):
    hidden = dict(re.findall(r'<input type="hidden" name="(\w+)" value="([^"]*)"', session.get(page).text))
    answer = session.post(action, hidden | typed)
    answer.raise_for_status()
    return answer


def any_page(rng, districts):
    """A third are of a place or a comparison chosen at random, which no other reader is likely to have seen."""
    place = [f"district:{name}" for name in rng.sample(districts, 3)]
    view = {"measure": rng.choice(["calls", "cases", "estimates"]), "place": place}
    usual = ["/", "/", "/places/", "/indicators/", "/alarms/", "/api/v1/alarms", f"/?morning={rng.choice(MORNINGS)}"]
    own = ["/place/?" + urlencode({"place": place[0]}), "/compare/?" + urlencode(view, doseq=True)]
    return rng.choice(own if rng.random() < 1 / 3 else usual)


async def read(port, cookie, choose, going, seconds, statuses):
    incoming, outgoing = await asyncio.open_connection("127.0.0.1", port, limit=2**22)
    while going():
        start = time.perf_counter()
        outgoing.write(f"GET {choose()} HTTP/1.1\r\nHost: 127.0.0.1\r\nCookie: sessionid={cookie}\r\n\r\n".encode())
        head = await incoming.readuntil(b"\r\n\r\n")
        await incoming.readexactly(int(re.search(rb"Content-Length: (\d+)", head)[1]))
        seconds.append(time.perf_counter() - start)
        statuses[int(head.split()[1])] += 1
    outgoing.close()


def load(name, port, cookie, choose, meanwhile):
    """The readers go on until `meanwhile` returns."""
    seconds, statuses = [], Counter()

    async def all_readers():
        work = asyncio.create_task(asyncio.to_thread(meanwhile))
        readers = (read(port, cookie, choose, lambda: not work.done(), seconds, statuses) for _ in range(READERS))
        await asyncio.gather(work, *readers)

    start = time.perf_counter()
    asyncio.run(all_readers())
    took, (median, slow) = time.perf_counter() - start, 1000 * np.percentile(seconds, [50, 95])
    print(
        f"{name}: median {median:.0f} ms, 95th percentile {slow:.0f} ms, {len(seconds) / took:.0f} pages a second, "
        f"{len(seconds) - statuses[200]} errors in {len(seconds):,} ({took:.0f} s)"
    )


def measure(port):
    base, session, rng = f"http://127.0.0.1:{port}", requests.Session(), random.Random(0)
    session.trust_env = False
    send_form(session, f"{base}/login/", f"{base}/login/", username="ana", password=PASSWORD)
    districts, cookie = pl.read_csv(ENGLAND / "districts.csv")["district"].to_list(), session.cookies["sessionid"]

    def run_mornings():
        for _ in range(3):
            run = send_form(session, f"{base}/upload/", f"{base}/runs/start/", morning=MORNINGS[-1])
            while "data-refresh" in (page := session.get(run.url).text):
                time.sleep(1)
            assert "See the result" in page

    load("/healthz", port, cookie, lambda: "/healthz", lambda: time.sleep(SECONDS / 4))
    load("Pages, from a cold start", port, cookie, lambda: any_page(rng, districts), lambda: time.sleep(SECONDS))
    load("Pages during three morning runs", port, cookie, lambda: any_page(rng, districts), run_mornings)


if __name__ == "__main__":
    if not ENGLAND.is_dir():
        sys.exit("Not measured, since ../shared is absent")
    print(f"{os.cpu_count()} cores, shared by the server, the morning run and {READERS} readers")
    with TemporaryDirectory() as scratch:
        make_workspace(Path(scratch) / "england")
        with served(Path(scratch) / "england") as port:
            measure(port)
