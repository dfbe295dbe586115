"""The parts of the proxy benchmark that are about limits. Each returns the rows of its table."""
import contextlib
import json
import statistics
import subprocess
import threading
import time
from pathlib import Path

import proxy_loads as loads
from lab import free_port
from proxy_peers import SIDECAR, SOURCE, new_token

FLOODERS, KEYS, BUSY_KEYS = 32, 100_000, 10
# One request in 50 is from a busy key. The others go round all the rest.
SKEWED = f"""
local n = 0
function request()
  n = n + 1
  local key = n % 50 == 0 and (n / 50) % {BUSY_KEYS} or {BUSY_KEYS} + (n - math.floor(n / 50)) % {KEYS - BUSY_KEYS}
  return string.format("GET / HTTP/1.1\\r\\nHost: a\\r\\nX-Auth-Token: %032d\\r\\n\\r\\n", key)
end
"""


@contextlib.contextmanager
def flood(sidecar, token, patience, headers=""):
    """Clients that each send one slow request after another, and hang up on it after `patience` seconds."""
    stop = threading.Event()

    def client():
        while not stop.is_set():
            with loads.connect(sidecar) as connection, contextlib.suppress(TimeoutError):
                connection.settimeout(patience)
                connection.sendall(f"GET /slow HTTP/1.1\r\nHost: a\r\nX-Auth-Token: {token}\r\n{headers}\r\n".encode())
                connection.recv(4096)

    clients = [threading.Thread(target=client) for _ in range(FLOODERS)]
    for thread in clients:
        thread.start()
    try:
        time.sleep(1)
        yield
    finally:
        stop.set()
        for thread in clients:
            thread.join()


def fairness(peers):
    port, noisy, quiet = free_port(), new_token("alice"), new_token("zoe")
    app = peers.start(port, ["gunicorn", "--workers", 4, "--bind", f"127.0.0.1:{port}", "--pythonpath", Path(__file__).parent,
                             "slow_app:app"], core=1, env={"PYTHONDONTWRITEBYTECODE": "1"})
    limit = {"name": "workers", "per": ["project"], "maxInFlight": 3, "maxDelay": "10s"}
    limited, unlimited = peers.lintel(app=app.url, policy={"limits": [limit]}), peers.lintel(app=app.url)

    def row(name, sidecar, count, disturbance):
        with loads.connect(sidecar) as connection:
            for token in (noisy, quiet):
                loads.ask(connection, token)
            with disturbance:
                times = [loads.ask(connection, quiet) / 1000 for _ in range(count)]
        return name, statistics.median(times), statistics.quantiles(times, n=100, method="inclusive")[98]

    return [row("no flood", limited, 500, contextlib.nullcontext()),
            row("a flood, and maxInFlight: 3", limited, 500, flood(limited, noisy, patience=30)),
            row("the same, from clients that hang up after 50 ms", limited, 500, flood(limited, noisy, patience=0.05)),
            row("the same, with a body that they never send", limited, 500, flood(limited, noisy, 0.05, "Content-Length: 1\r\n")),
            row("a flood, and no maxInFlight", unlimited, 5, flood(unlimited, noisy, patience=30))]


def keys(peers):
    limits = [{"name": "all", "per": ["user"], "rate": "1000000/s"}]
    sidecar = peers.lintel(stand_in=True, auth={"cache": {"ttl": "1h", "maxMemoryMiB": 512}}, policy={"limits": limits})
    script = peers.home / "skewed.lua"
    script.write_text(SKEWED)
    seconds = 10
    while loads.wrk(sidecar, ["-s", script], seconds)[0] < 1.1 * KEYS:
        seconds *= 2
    _, cost = loads.wrk(sidecar, ["-s", script], 10)

    rows = json.loads(subprocess.check_output([SIDECAR, "top", "--admin", sidecar.admin, "--source", SOURCE]))
    busiest = sorted(rows, key=lambda row: -row["requests"])[:BUSY_KEYS]
    return [("of the true ten busiest, among top's first ten", sum(int(row["key"]) < BUSY_KEYS for row in busiest)),
            ("CPU microseconds a request", cost)]
