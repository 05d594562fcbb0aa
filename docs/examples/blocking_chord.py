"""A Chord whose calls block, as most do: chord hunt --exec 'python3 blocking_chord.py'

Node knows nothing of the tester. In a deployment `call` would be a remote procedure call, and a
timer would run `stabilize`. Here blocking_adapter.py provides both.
"""

from __future__ import annotations

from typing import Any

from blocking_adapter import Call, Json, Peer, Unreachable, serve
from plain_chord import REQUIRES, between


class Node:
    def __init__(self, me: Peer, r: int, call: Call) -> None:
        self.me, self.id, self.r, self.call = me, me[0], r, call
        self.joined = False
        self.prdc: Peer | None = None
        self.succ: list[Peer] = []

    def join(self, via: str | None) -> None:
        if via:
            before, its_succ = self.find_predecessor(self.id, via)
            self.keep(its_succ or [before])
        self.joined = True

    def find_predecessor(self, key: int, host: str) -> tuple[Peer, list[Peer]]:
        while True:
            peer, _, succ = self.call(host, "state")
            closer = [entry for entry in succ if between(peer[0], entry[0], key)]
            if not closer:
                return peer, succ
            host = closer[-1][1]

    def lookup(self, key: int) -> int:
        before, succ = self.find_predecessor(key, self.me[1])
        return int((succ or [before])[0][0])

    def stabilize(self) -> None:
        # The founder has no successor until somebody has notified it.
        while head := (self.succ[0] if self.succ else self.prdc):
            try:
                _, better, its_succ = self.call(head[1], "state")
                break
            except Unreachable:
                self.succ = self.succ[1:]
                self.prdc = None if self.prdc == head else self.prdc
        if not head:
            return
        self.keep([head, *its_succ])
        if better and between(self.id, better[0], head[0]):
            try:
                self.keep([better, *self.call(better[1], "state")[2]])
            except Unreachable:
                pass
        self.call(self.succ[0][1], "notify", self.me)

    def keep(self, entries: list[Peer]) -> None:
        self.succ = []
        for entry in entries:
            last = self.succ[-1][0] if self.succ else self.id
            if len(self.succ) < self.r and between(last, entry[0], self.id):
                self.succ.append(entry)

    def state(self) -> list[Any]:
        return [self.me, self.prdc, self.succ]

    def notify(self, peer: Peer) -> None:
        old = self.prdc
        if old and old != peer and not between(old[0], peer[0], self.id):
            try:
                self.call(old[1], "state")
                return
            except Unreachable:
                pass
        if self.prdc == old:
            self.prdc = peer

    def report(self) -> Json:
        return {"node": str(self.id), "prdc": str(self.prdc[0]) if self.prdc else None,
                "succ": [str(entry[0]) for entry in self.succ]}


if __name__ == "__main__":
    serve(Node, REQUIRES)
