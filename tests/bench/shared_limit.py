"""shared_limit.py SIDECAR PLOT: see shared-limit. Load is open-loop: a slow response does not hold back the next request."""
import asyncio
import collections
import contextlib
import getpass
import json
import os
import random
import signal
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import delay_plot
from lab import free_port

HOST = "127.0.0.1"
LIMITS = {"slow": {"rate": "50/s", "burst": 10}, "fast": {"rate": "2000/s", "burst": 400},
          "queue": {"rate": "50/s", "burst": 10, "maxDelay": "1s", "per": ["header:X-Key"]}}
Answer = collections.namedtuple("Answer", "sent status ms")


class App(asyncio.Protocol):
    def connection_made(self, transport):
        self.transport = transport

    def data_received(self, data):
        self.transport.write(b"HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n" * data.count(b"\r\n\r\n"))


class Fleet:
    def __init__(self, ports):
        self.ports, self.idle, self.random = ports, collections.defaultdict(list), random.Random(1)
        self.slots = asyncio.Semaphore(600)

    async def ask(self, path, key, began):
        port, sent = self.random.choice(self.ports), time.monotonic()
        async with self.slots:
            reader, writer = self.idle[port].pop() if self.idle[port] else await asyncio.open_connection(HOST, port)
            writer.write(f"GET /{path} HTTP/1.1\r\nHost: bench\r\nX-Key: {key}\r\n\r\n".encode())
            head = (await reader.readuntil(b"\r\n\r\n")).lower()
            await reader.readexactly(int(head.split(b"content-length:")[1].split()[0]))
            self.idle[port].append((reader, writer))
        return Answer(sent - began, int(head.split()[1]), (time.monotonic() - sent) * 1000)

    async def offer(self, path, rate, seconds, skip=0):
        """Poisson arrivals. Gives the answers to those that were sent between skip and seconds."""
        began, due, asked = time.monotonic(), 0, []
        while (due := due + self.random.expovariate(rate)) < seconds:
            if (early := began + due - time.monotonic()) > 0:
                await asyncio.sleep(early)
            asked.append(asyncio.create_task(self.ask(path, rate, began)))
        return [answer for answer in await asyncio.gather(*asked) if skip <= answer.sent < seconds]


def report(name, answers, seconds):
    statuses, times = collections.Counter(answer.status for answer in answers), [answer.ms for answer in answers]
    print(f"{name:10} offered {len(answers) / seconds:6.0f}/s  admitted {statuses[200] / seconds:7.1f}/s  "
          f"5xx {sum(n for status, n in statuses.items() if status >= 500)}  median {statistics.median(times):5.1f} ms  "
          f"slowest {max(times):6.1f} ms  load {os.getloadavg()[0]:.1f}", flush=True)


async def measure(fleet, start_memcached, memcached, plot):
    for rate in (100, 1000, 2500):  # for the JIT
        await fleet.offer("fast", rate, 3)
    report("2,000/s", await fleet.offer("fast", 2600, 11, skip=3), 8)
    report("50/s", await fleet.offer("slow", 150, 10, skip=2), 8)

    loads = [10, 25, 35, 40, 45, 50, 55, 60, 75, 100]
    points = []
    for load, answers in zip(loads, await asyncio.gather(*(fleet.offer("queue", load, 20, skip=8) for load in loads))):
        report(f"queue {load}", answers, 12)
        delays = [answer.ms for answer in answers if answer.status == 200]
        refused = 1 - len(delays) / len(answers)
        points.append((len(answers) / 12, statistics.median(delays), statistics.quantiles(delays, n=100)[98], refused))
    delay_plot.draw(sorted(points), plot)

    faults = {"healthy": lambda: None, "frozen": lambda: memcached.send_signal(signal.SIGSTOP),
              "thawed": lambda: memcached.send_signal(signal.SIGCONT), "killed": memcached.kill, "restarted": start_memcached}
    load = asyncio.create_task(fleet.offer("slow", 300, 4 * len(faults)))
    for fault in faults.values():
        fault()
        await asyncio.sleep(4)
    for number, name in enumerate(faults):
        report(name, [answer for answer in await load if answer.sent // 4 == number], 4)


async def main(sidecar, folder, plot, processes):
    def start(*command):
        with open(folder / "servers.log", "a") as log:
            process = subprocess.Popen([str(word) for word in command], stdout=log, stderr=log)
        processes.callback(process.wait)
        processes.callback(process.kill)
        return process

    async def listening(port):
        for _ in range(600):
            with contextlib.suppress(OSError), socket.create_connection((HOST, port)):
                return port
            await asyncio.sleep(0.1)
        sys.exit(f"Nothing listens on {port}:\n{(folder / 'servers.log').read_text()}")

    def start_memcached():
        return start("memcached", "-l", HOST, "-p", cache, "-U", 0, "-u", getpass.getuser())

    app, cache = await asyncio.get_running_loop().create_server(App, HOST, 0, backlog=1024), free_port()
    memcached = start_memcached()
    await listening(cache)
    (folder / "policy.yaml").write_text(json.dumps({
        "apiVersion": "lintel.dev/v1", "kind": "RateLimitPolicy", "metadata": {"name": "bench"},
        "spec": {"store": {"memcached": {"servers": [f"{HOST}:{cache}"]}},
                 "limits": [{"name": name, "match": {"path": f"/{name}"}, **terms} for name, terms in LIMITS.items()]}}))
    ports = []
    for _ in range(3):
        port = free_port()
        start(sidecar, "--config", folder / "policy.yaml", "--listen", f"{HOST}:{port}", "--admin", f"{HOST}:{free_port()}",
              "--upstream", f"http://{HOST}:{app.sockets[0].getsockname()[1]}")
        ports.append(await listening(port))
    await asyncio.wait_for(measure(Fleet(ports), start_memcached, memcached, plot), 300)


with tempfile.TemporaryDirectory() as scratch, contextlib.ExitStack() as stack:
    asyncio.run(main(sys.argv[1], Path(scratch), sys.argv[2], stack))
