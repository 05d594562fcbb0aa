"""Runs a Chord whose calls block as a host of `chord --exec`. See blocking_chord.py for one.

Each piece of work has a thread, but only one runs at a time, until it ends or makes a call. So the
host depends on its lines alone, and a failure replays. The answer is written when all are waiting.
"""

from __future__ import annotations

import json
import os
import queue
import sys
import threading
import traceback
from typing import Any, Callable

Json = dict[str, Any]
# An identifier and its host's name.
Peer = list[Any]
# call(host, method, *arguments) returns the method's result, or raises Unreachable.
Call = Callable[..., Any]

# Several ticks may come before a reply that is merely on its way.
TICKS_TO_TIME_OUT = 20


class Unreachable(Exception):
    """The host is down, has not joined, or did not answer in time."""


class Adapter:
    def __init__(self, make_node: Callable[[Peer, int, Call], Any], start: Json) -> None:
        self.node = make_node([int(start["id"]), start["name"]], start["r"], self.call)
        self.answer: Json = {}
        self.ticks = 0
        # A host that has restarted may get replies to its earlier life.
        self.last_call: int = start["seed"] << 20
        # By number: the host, the tick at which the call times out, and where its reply goes.
        self.calls: dict[int, tuple[str, int, queue.SimpleQueue[Json]]] = {}
        self.turn_ended = threading.Semaphore(0)
        self.is_maintaining = False

    def call(self, host: str, method: str, *arguments: Any) -> Any:
        self.last_call += 1
        box: queue.SimpleQueue[Json] = queue.SimpleQueue()
        self.calls[self.last_call] = (host, self.ticks + TICKS_TO_TIME_OUT, box)
        self.send(host, call=self.last_call, method=method, arguments=arguments)
        self.turn_ended.release()
        reply = box.get()
        if "result" not in reply:
            raise Unreachable(host)
        return reply["result"]

    def send(self, host: str, **body: Any) -> None:
        self.answer["send"].append({"to": host, "body": body})

    def spawn(self, work: Callable[..., None], *arguments: Any) -> None:
        def run() -> None:
            try:
                work(*arguments)
            except BaseException:
                # A thread would die in silence, and the host must crash.
                traceback.print_exc()
                os._exit(1)
            self.turn_ended.release()

        threading.Thread(target=run, daemon=True).start()
        self.turn_ended.acquire()

    def resume(self, number: int, reply: Json) -> None:
        if waiting := self.calls.pop(number, None):
            waiting[2].put(reply)
            self.turn_ended.acquire()

    def maintain(self, via: str | None) -> None:
        self.is_maintaining = True
        try:
            self.node.stabilize() if self.node.joined else self.node.join(via)
        except Unreachable:
            pass
        self.is_maintaining = False

    def handle(self, caller: str, request: Json) -> None:
        reply = {"reply": request["call"]}
        if self.node.joined:
            reply["result"] = getattr(self.node, request["method"])(*request["arguments"])
        self.send(caller, **reply)

    def look_up(self, key: int, token: int) -> None:
        try:
            owner = str(self.node.lookup(key))
        except Unreachable:
            owner = None
        self.answer["found"].append({"token": token, "owner": owner})

    def take(self, line: Json) -> Json:
        self.answer = {"send": [], "found": [], "lookups": True}
        kind, via = line["type"], line.get("via")
        self.ticks += kind == "tick"
        for number, (host, due, _) in list(self.calls.items()):
            if due <= self.ticks or (kind == "down" and host == line["from"]):
                self.resume(number, {})
        may_maintain = kind == "start" or (kind == "tick" and (via or self.node.joined))
        if may_maintain and not self.is_maintaining:
            self.spawn(self.maintain, via)
        elif kind == "lookup":
            self.spawn(self.look_up, int(line["key"]), line["token"])
        elif kind == "message" and "reply" in line["body"]:
            self.resume(line["body"]["reply"], line["body"])
        elif kind == "message":
            self.spawn(self.handle, line["from"], line["body"])
        if self.node.joined:
            self.answer["members"] = [self.node.report()]
        return self.answer


def serve(make_node: Callable[[Peer, int, Call], Any], requires: list[str]) -> None:
    adapter = None
    for text in sys.stdin:
        line = json.loads(text)
        adapter = adapter or Adapter(make_node, line)
        answer = adapter.take(line)
        if line["type"] == "start" and line["r"] > 1:
            answer["requires"] = requires
        print(json.dumps(answer), flush=True)
