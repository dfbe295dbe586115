"""revocation.py CLUSTER-FOLDER OPERATOR SIDECAR KEYSTONE-FOLDER FOLLOWERS: the measurements of tests/bench/revocation, as a table."""
import asyncio
import base64
import contextlib
import datetime
import http.client
import http.server
import json
import os
import re
import resource as limits
import sqlite3
import ssl
import subprocess
import sys
import threading
import time
import uuid
from pathlib import Path

from lab_operator import FOLDER, GROUP, api, peak_memory, resource, row, running_operator, total, until

SIDECAR, KEYSTONE, FOLLOWERS = sys.argv[3], Path(sys.argv[4]), int(sys.argv[5])
SEED = json.loads((KEYSTONE / "env.json").read_text())
FIRST_PORT, REST_SECONDS, BURST_EVENTS, BURST_SECONDS, BURST_WINDOW = 10000, 45, 10000, 10, 90
CROWD = 3000


class App(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Length", "0")
        self.end_headers()

    def log_message(self, *_):
        pass


class SlowKeystone(App):
    """Passes each call on to Keystone, four seconds late."""

    def do_GET(self):
        time.sleep(4)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        del self.headers["Content-Length"]
        response, text = call(SEED["url"].removeprefix("http://"), self.command, self.path, self.headers, body and json.loads(body))
        self.send_response(response.status)
        self.send_header("X-Subject-Token", response.headers.get("X-Subject-Token", ""))
        self.end_headers()
        with contextlib.suppress(ConnectionError):  # The sidecar is stopped in the middle of a call.
            self.wfile.write(text.encode())

    do_POST = do_GET


def serve(handler):
    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    return server.server_port


def call(host, method, path, headers=(), body=None):
    with contextlib.closing(http.client.HTTPConnection(host, timeout=60)) as connection:
        connection.request(method, path, body and json.dumps(body), {"Content-Type": "application/json", **dict(headers)})
        response = connection.getresponse()
        return response, response.read().decode()


def keystone(method, headers=(), body=None):
    response, text = call(SEED["url"].removeprefix("http://"), method, "/v3/auth/tokens", headers, body)
    if response.status >= 300:
        sys.exit(f"Keystone answered {response.status}: {text}")
    return response


def log_in():
    user = {"id": SEED["users"]["amy"]["id"], "password": "amy-pw"}
    return keystone("POST", body={"auth": {"identity": {"methods": ["password"], "password": {"user": user}}}}).headers["X-Subject-Token"]


def status(sidecar, token):
    return call(f"127.0.0.1:{FIRST_PORT + 2 * sidecar}", "GET", "/", {"X-Auth-Token": token})[0].status


def metric(sidecar, name):
    text = call(f"127.0.0.1:{FIRST_PORT + 2 * sidecar + 1}", "GET", "/metrics")[1]
    return float(re.search(rf"^{name} (\S+)$", text, re.M)[1])


def reads():
    return (KEYSTONE / "keystone-access.log").read_text().count("/OS-REVOKE/events")


def render_configuration():
    """What a pod would mount."""
    login = {"username": "svc", "password": "svc-pw", "project_name": "service", "default_domain_id": "default"}
    api("/api/v1/namespaces/default/secrets", {"metadata": {"name": "login"}, "stringData": login})
    # The ttl outlasts the run, so that only an event can end a token.
    spec = {"keystone": {"authUrl": SEED["auth_url"], "credentialsSecretRef": {"name": "login"}}, "cache": {"ttl": "30m"}}
    until(lambda: api(f"{GROUP}/namespaces/default/keystoneauthconfigs", resource("KeystoneAuthConfig", "default", spec)))
    rendered = until(lambda: api("/api/v1/namespaces/default/secrets/lintel-auth-default")["data"]["default.json"])
    (FOLDER / "default.json").write_bytes(base64.b64decode(rendered))


def start_sidecars(stack, numbers, app, config="default.json", following=1):
    for number in numbers:
        port = FIRST_PORT + 2 * number
        command = [SIDECAR, "--config", FOLDER / config, "--listen", f"127.0.0.1:{port}", "--admin", f"127.0.0.1:{port + 1}",
                   "--upstream", f"http://127.0.0.1:{app}"]
        process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.DEVNULL))
        stack.callback(process.kill)
    for number in numbers:
        until(lambda: metric(number, "lintel_revocation_following_operator") == following)


def cached_token(count):
    token = log_in()
    if {status(sidecar, token) for sidecar in range(count)} != {200}:
        sys.exit("A sidecar refused a valid token.")
    return token


def time_revocation(count, token):
    """Seconds from before the revocation until the last sidecar refuses the token."""
    start = time.monotonic()
    keystone("DELETE", {"X-Auth-Token": token, "X-Subject-Token": token})
    admitting = range(count)
    while admitting := [sidecar for sidecar in admitting if status(sidecar, token) != 401]:
        if time.monotonic() - start > 300:
            sys.exit(f"{len(admitting)} sidecars still admit a revoked token.")
        time.sleep(0.2)
    return time.monotonic() - start


def under_traffic(count, token, seconds, each_second=lambda second: None):
    """Sends each sidecar a request a second, and logs in once a second. Gives the reads a second, and the slowest login."""
    start, before, slowest = time.monotonic(), reads(), 0
    while (second := int(time.monotonic() - start)) < seconds:
        each_second(second)
        if {status(sidecar, token) for sidecar in range(count)} != {200}:
            sys.exit("A sidecar refused a valid token.")
        asked = time.monotonic()
        log_in()
        slowest = max(slowest, time.monotonic() - asked)
        time.sleep(max(0, start + second + 1 - time.monotonic()))
    return f"{(reads() - before) / (time.monotonic() - start):.2f} reads a second; slowest login {slowest:.2f} s"


class Burst:
    """Writes events into Keystone's table, as its API would take an hour over them."""
    written = 0

    def __call__(self, second):
        due = min(BURST_EVENTS, (second + 1) * BURST_EVENTS // BURST_SECONDS)
        stamp = datetime.datetime.now(datetime.timezone.utc).strftime("%Y-%m-%d %H:%M:%S.000000")
        rows = [(uuid.uuid4().hex[:22], stamp, stamp) for _ in range(due - self.written)]
        with contextlib.closing(sqlite3.connect(KEYSTONE / "keystone.db", timeout=60)) as database, database:
            database.executemany("INSERT INTO revocation_event (audit_id, issued_before, revoked_at) VALUES (?, ?, ?)", rows)
        self.written = due


def measure(count, bystander, operator):
    tokens = [cached_token(count) for _ in range(4)]
    row(f"{count} at rest", under_traffic(count, bystander, REST_SECONDS))
    delays = sorted(time_revocation(count, token) for token in tokens[:3])
    row(f"{count} refuse a revoked token after", ", ".join(f"{delay:.1f}" for delay in delays) + " s")
    fetched = total("revocation_events_total")
    row(f"{count} through {BURST_EVENTS} revocations", under_traffic(count, bystander, BURST_WINDOW, Burst()))
    row("times that each event was fetched", f"{(total('revocation_events_total') - fetched) / BURST_EVENTS:.1f}")
    row(f"{count} refuse a revoked token after those", f"{time_revocation(count, tokens[3]):.1f} s")
    row("the operator's peak memory", peak_memory(operator))


def measure_slow_keystone(app):
    """A sidecar with no feed is the one that could wait. It gets requests at once, after idle spells, and steadily."""
    rendered = json.loads((FOLDER / "default.json").read_text())
    rendered["items"] = [item for item in rendered["items"] if ".." not in item["metadata"]["name"]]
    rendered["items"][0]["spec"]["keystone"]["authUrl"] = f"http://127.0.0.1:{serve(SlowKeystone)}/v3"
    (FOLDER / "alone.json").write_text(json.dumps(rendered))
    with contextlib.ExitStack() as stack:
        start_sidecars(stack, range(1), app, "alone.json", following=0)
        token, times = cached_token(1), []
        for pause in [0, 25] + [0.05] * 1000:
            time.sleep(pause)
            start = time.monotonic()
            if status(0, token) != 200:
                sys.exit("The sidecar refused a cached token.")
            times.append(1000 * (time.monotonic() - start))
    row("Keystone takes 4 s: the slowest request with a cached token", f"{max(times):.0f} ms; {sum(ms > 20 for ms in times)} over 20 ms")


async def follow(feed, tls, handshakes, caught_up):
    """Long-polls as a sidecar does, at a fraction of its cost."""
    host, port = feed["address"].rsplit(":", 1)
    async with handshakes:
        reader, writer = await asyncio.open_connection(host, port, ssl=tls, server_hostname=feed["server-name"], limit=1 << 20)
    place = ""
    while True:
        writer.write(f"GET /v1/revocations{place} HTTP/1.1\r\nHost: operator\r\nAuthorization: Bearer {feed['key']}\r\n\r\n".encode())
        page = await reader.readuntil(b"\r\n0\r\n\r\n")
        found = re.search(rb'"log":"(\w+)","next":(\d+)', page)
        place = f"?log={found[1].decode()}&next={found[2].decode()}"
        if b'"age_ms"' in page:
            caught_up.add(writer)


async def measure_crowd(operator):
    feed = json.loads((FOLDER / "default.json").read_text())["items"][-1]["stringData"]
    tls, handshakes, caught_up = ssl.create_default_context(cadata=feed["ca.crt"]), asyncio.Semaphore(50), set()
    limits.setrlimit(limits.RLIMIT_NOFILE, (limits.getrlimit(limits.RLIMIT_NOFILE)[1],) * 2)
    followers = [asyncio.create_task(follow(feed, tls, handshakes, caught_up)) for _ in range(CROWD)]
    ended, _ = await asyncio.wait(followers, timeout=90, return_when=asyncio.FIRST_EXCEPTION)
    for follower in ended:
        follower.result()
    row(f"{len(caught_up)} plain clients fetch all those events and follow: the operator's peak memory", peak_memory(operator))


def main():
    app = serve(App)
    # The heap that the chart's memory limit gives the operator.
    os.environ["DOTNET_GCHeapHardLimit"] = hex(384 << 20)
    print("| followers | result |\n|---|---|")
    with contextlib.ExitStack() as sidecars:
        with running_operator() as operator:
            render_configuration()
            measure_slow_keystone(app)
            start_sidecars(sidecars, range(1), app)
            measure(1, cached_token(1), operator)
            start_sidecars(sidecars, range(1, FOLLOWERS), app)
            bystander, token = cached_token(FOLLOWERS), cached_token(FOLLOWERS)
            measure(FOLLOWERS, bystander, operator)
        row(f"{FOLLOWERS} lose the operator", under_traffic(FOLLOWERS, bystander, BURST_WINDOW))
        row(f"{FOLLOWERS} refuse a revoked token without it after", f"{time_revocation(FOLLOWERS, token):.1f} s")
    with running_operator() as operator:
        until(lambda: total("leader") == 1)
        asyncio.run(measure_crowd(operator))


main()
