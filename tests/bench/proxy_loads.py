"""The loads of the proxy benchmark. Each ends by itself, and fails on any response that it did not expect."""
import contextlib
import re
import socket
import statistics
import subprocess
import time

ROUNDS, SECONDS = 11, 2
MANY_TOKENS = """
local tokens, routes, n = %d, %d, os.time() * 104729
function request()
  n = (n + 7919) %% tokens
  return string.format("GET /r%%d/0123456789abcdef0123456789abcdef/x HTTP/1.1\\r\\nHost: a\\r\\nX-Auth-Token: %%032d\\r\\n\\r\\n",
    n %% routes, n)
end
"""
POSTS = """
wrk.method, wrk.body = "POST", string.rep("x", 1024)
"""
PACED = """
local ffi = require("ffi")
ffi.cdef("typedef struct { long s, ns; } moment; int clock_gettime(int, moment *);")
local moment, due = ffi.new("moment"), nil
function delay()
  ffi.C.clock_gettime(1, moment)
  local now = tonumber(moment.s) * 1e3 + tonumber(moment.ns) / 1e6
  due = (due or now) + 1000 / %d
  return math.max(due - now, 0)
end
"""


def with_token(token):
    return ["-H", f"X-Auth-Token: {token}"]


def with_many_tokens(home, tokens, routes=1):
    script = home / f"tokens-{tokens}-{routes}.lua"
    script.write_text(MANY_TOKENS % (tokens, routes))
    return ["-s", script]


def posts(home, token, per_second=None):
    script = home / f"posts-{per_second}.lua"
    script.write_text(POSTS + (PACED % per_second if per_second else ""))
    return ["-s", script, *with_token(token)]


def pipelined(home):
    script = home / "pipelined.lua"
    script.write_text('function init() batch = string.rep(wrk.format(), 20000) end function request() return batch end')
    return ["-s", script]


def wrk(peer, load, seconds=SECONDS):
    """32 kept-alive connections. Returns the number of requests and the peer's CPU microseconds for each."""
    before = peer.cpu_seconds()
    report = subprocess.check_output(
        ["taskset", "-c", "1", "wrk", "-t1", "-c32", f"-d{seconds}s", "--timeout", "30s", *load, peer.url + "/v2.1/servers"], text=True)
    if "Non-2xx" in report or "Socket errors" in report:
        raise SystemExit(f"some requests failed:\n{report}")
    requests = int(re.search(r"(\d+) requests in", report)[1])
    return requests, (peer.cpu_seconds() - before) / requests * 1e6


def interleaved(runs):
    """The median microseconds a request of each {name: (peer, load)}, after one round to warm up."""
    rounds = [{name: wrk(*run, SECONDS if index else 1)[1] for name, run in runs.items()} for index in range(ROUNDS + 1)]
    return {name: statistics.median(one[name] for one in rounds[1:]) for name in runs}


def connect(peer):
    connection = socket.create_connection(("127.0.0.1", peer.port), timeout=60)
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return connection


@contextlib.contextmanager
def crowd(peer, count, request):
    """Clients that send as much of the request as the peer takes, and never read."""
    with contextlib.ExitStack() as clients:
        for _ in range(count):
            client = clients.enter_context(socket.socket())
            client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
            client.connect(("127.0.0.1", peer.port))
            client.setblocking(False)
            with contextlib.suppress(BlockingIOError, ConnectionError):
                client.send(request.encode())
        # The peer has done all that it can once it stops working.
        for _ in range(120):
            before = peer.cpu_seconds()
            time.sleep(1)
            if peer.cpu_seconds() - before < 0.05:
                break
        yield


def ask(connection, token, status=200):
    """One request on an open connection. Returns its microseconds."""
    began, response = time.perf_counter(), b""
    connection.sendall(f"GET / HTTP/1.1\r\nHost: a\r\nX-Auth-Token: {token}\r\n\r\n".encode())
    while not response.endswith((b"ok", b"- -", b"}}")):
        response += connection.recv(4096) or b"closed}}"
    if response[9:12] != str(status).encode():
        raise SystemExit(f"expected {status}: {response}")
    return (time.perf_counter() - began) * 1e6


def paced(peer, token, count):
    """The microseconds of each of `count` requests, one a millisecond."""
    with connect(peer) as connection:
        began, times = time.perf_counter(), []
        for index in range(count):
            time.sleep(max(began + index / 1000 - time.perf_counter(), 0))
            times.append(ask(connection, token))
        return times


def beside(peer, token, command):
    """The longest microseconds that a small request takes while this command keeps the peer busy."""
    with subprocess.Popen(["taskset", "-c", "1", *command], stdout=subprocess.DEVNULL):
        return max(paced(peer, token, 1000))


def download(peer, token):
    """MiB a second, and the peer's CPU seconds, for 1 GiB."""
    before = peer.cpu_seconds()
    speed = subprocess.check_output(["taskset", "-c", "1", "curl", "-fsS", "--noproxy", "*", "-o", "/dev/null", "-w", "%{speed_download}",
                                     *with_token(token), peer.url + "/large"], text=True)
    return float(speed) / (1 << 20), peer.cpu_seconds() - before
