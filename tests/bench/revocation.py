"""revocation.py CLUSTER-FOLDER OPERATOR SIDECAR KEYSTONE-FOLDER FOLLOWERS: the measurements of tests/bench/revocation, as a table."""
import base64
import contextlib
import datetime
import http.client
import http.server
import json
import re
import sqlite3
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


class App(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Length", "0")
        self.end_headers()

    def log_message(self, *_):
        pass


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


def start_sidecars(stack, numbers, app):
    for number in numbers:
        port = FIRST_PORT + 2 * number
        command = [SIDECAR, "--config", FOLDER / "default.json", "--listen", f"127.0.0.1:{port}", "--admin", f"127.0.0.1:{port + 1}",
                   "--upstream", f"http://127.0.0.1:{app}"]
        process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.DEVNULL))
        stack.callback(process.kill)
    for number in numbers:
        until(lambda: metric(number, "lintel_revocation_following_operator") == 1)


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


def main():
    app = http.server.ThreadingHTTPServer(("127.0.0.1", 0), App)
    threading.Thread(target=app.serve_forever, daemon=True).start()
    print("| followers | result |\n|---|---|")
    with contextlib.ExitStack() as sidecars:
        with running_operator() as operator:
            render_configuration()
            start_sidecars(sidecars, range(1), app.server_port)
            measure(1, cached_token(1), operator)
            start_sidecars(sidecars, range(1, FOLLOWERS), app.server_port)
            bystander, token = cached_token(FOLLOWERS), cached_token(FOLLOWERS)
            measure(FOLLOWERS, bystander, operator)
        row(f"{FOLLOWERS} lose the operator", under_traffic(FOLLOWERS, bystander, BURST_WINDOW))
        row(f"{FOLLOWERS} refuse a revoked token without it after", f"{time_revocation(FOLLOWERS, token):.1f} s")


main()
