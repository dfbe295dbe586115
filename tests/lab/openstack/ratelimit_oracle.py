"""ratelimit_oracle.py ring|schedules: Swift's own code answers the JSON on standard input.

ring       the order in which MemcacheRing tries the servers for each name
schedules  what RateLimitMiddleware does with timed requests. The clock, the counters' store and the
           facts about accounts and containers are simulated; each request sleeps in a greenlet of its own.
"""
import heapq
import json
import sys
from types import SimpleNamespace
from unittest import mock

import greenlet
from swift.common import memcached, swob
from swift.common.middleware import ratelimit

START = 1_800_000_000


class Run:
    """One schedule. It is the middleware's clock, logger and memcached. Times are in milliseconds."""

    def __init__(self, schedule):
        self.schedule, self.counters, self.now, self.result = schedule, {}, 0, None
        self.scheduler = greenlet.getcurrent()

    def time(self):
        return START + self.now / 1000

    def sleep(self, seconds):
        self.scheduler.switch(round(seconds * 1000))

    def warning(self, message, *_):
        if "sleep log" in message:
            self.result["logged"] += 1

    def error(self, *_):
        pass

    def incr(self, key, delta):
        if self.schedule["storeIsDown"]:
            raise memcached.MemcacheConnectionError()
        self.result["turns"] += 1
        value = self.counters[key] = self.counters.get(key, 0) + delta
        if self.schedule["roundTrip"]:
            self.sleep(self.schedule["roundTrip"] / 1000)
        return value

    def decr(self, key, delta):
        self.result["turns"] -= 1
        self.counters[key] -= delta

    def set(self, key, value, serialize):
        self.counters[key] = int(value)

    def account_info(self, env, *_, **__):
        return {"sysmeta": {"global-write-ratelimit": self.schedule["globalRate"]}}

    def container_info(self, env, *_, **__):
        size = env["PATH_INFO"].split("/")[3].rpartition("-")[2]
        return {"object_count": int(size) if size.isdigit() else 0}

    def serve(self, middleware, call, result):
        request = swob.Request.blank(call["path"], {"REQUEST_METHOD": call["method"], "swift.cache": self})
        try:
            result["status"] = request.get_response(middleware).status_int
        except TypeError:  # catch_errors, first in every pipeline, makes this of it
            result["status"] = 500
        result["waited"] = self.now - call["at"]

    def play(self):
        ratelimit.time = ratelimit.eventlet = self
        ratelimit.get_account_info, ratelimit.get_container_info = self.account_info, self.container_info
        middleware = ratelimit.RateLimitMiddleware(swob.HTTPOk(), self.schedule["options"], logger=self)
        calls = self.schedule["calls"]
        results = [{"logged": 0, "turns": 0} for _ in calls]
        events = sorted((call["at"], index, greenlet.greenlet(self.serve)) for index, call in enumerate(calls))
        while events:
            self.now, index, request = heapq.heappop(events)
            self.result = results[index]
            slept = request.switch(middleware, calls[index], self.result)
            if not request.dead:
                heapq.heappush(events, (self.now + slept, index, request))
        return results


def server_orders(question):
    def pool(server, *_, **__):
        return SimpleNamespace(get=lambda: (None, None))

    with mock.patch.object(memcached, "MemcacheConnPool", pool):
        ring = memcached.MemcacheRing(question["servers"])
    return [[server for server, _, _ in ring._get_conns(memcached.md5hash(name))] for name in question["names"]]


asked = json.load(sys.stdin)
json.dump(server_orders(asked) if sys.argv[1] == "ring" else [Run(schedule).play() for schedule in asked], sys.stdout)
