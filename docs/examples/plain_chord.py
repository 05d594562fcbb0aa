"""A plain Chord with successor lists and no fingers: chord stress --exec 'python3 plain_chord.py'

A peer is a list of its identifier and its host's name, which JSON carries as it is.
"""

from __future__ import annotations

import json
import sys
from typing import Any

Json = dict[str, Any]
Peer = list[Any]

# It has no fingers and forgets peers that are down, so it fails routing and partitions.
REQUIRES = ["overlapping-failures", "quick-restarts", "slow-peers", "message-loss",
            "lone-survivor", "lookups-in-churn", "invariant"]


def between(start: int, point: int, end: int) -> bool:
    """Whether the point lies strictly inside the clockwise arc from start to end."""
    return start < point < end if start < end else start < point or point < end


class Host:
    def __init__(self, start: Json) -> None:
        self.id = int(start["id"])
        self.me: Peer = [self.id, start["name"]]
        self.r: int = start["r"]
        self.joined: bool = start["via"] is None
        self.prdc: Peer | None = None
        self.succ: list[Peer] = []
        self.answer: Json = {}
        # The tokens of the lookups asked since the last tick, and before it.
        self.asked: list[list[int]] = [[], []]

    def take(self, line: Json) -> Json:
        self.answer = {"send": [], "lookups": True}
        if line["type"] in ("start", "tick"):
            self.tick(line.get("via"))
        elif line["type"] == "down":
            self.forget(line["from"])
        elif line["type"] == "lookup":
            self.asked[0].append(line["token"])
            self.on_find({"key": int(line["key"]), "token": line["token"]})
        else:
            self.receive(line["body"])
        if self.joined:
            prdc = str(self.prdc[0]) if self.prdc else None
            succ = [str(entry[0]) for entry in self.succ]
            self.answer["members"] = [{"node": str(self.id), "prdc": prdc, "succ": succ}]
        return self.answer

    def send(self, host: str, kind: str, **fields: Any) -> None:
        self.answer["send"].append({"to": host, "body": {**fields, "kind": kind, "peer": self.me}})

    def tick(self, via: str | None) -> None:
        # A lookup may have died with a host on its way. Giving up on an answered one is harmless.
        if overdue := self.asked.pop():
            self.answer["found"] = [{"token": token, "owner": None} for token in overdue]
        self.asked.insert(0, [])
        if not self.joined:
            if via:
                self.send(via, "find", key=self.id, joiner=self.me)
        elif self.succ:
            self.send(self.succ[0][1], "ask")
        elif self.prdc:
            # The founder has been alone until now.
            self.send(self.prdc[1], "ask")

    def forget(self, host: str) -> None:
        self.succ = [entry for entry in self.succ if entry[1] != host]
        if self.prdc and self.prdc[1] == host:
            self.prdc = None

    def receive(self, body: Json) -> None:
        kind, peer = body.pop("kind"), body["peer"]
        if not self.joined:
            if kind == "welcome":
                self.joined = True
                self.keep_successors(body["succ"])
            elif kind == "ask":
                # The asker remembers an earlier life of this host.
                self.send(peer[1], "not-member")
        elif kind == "ask":
            self.send(peer[1], "tell", prdc=self.prdc, succ=self.succ)
        elif kind == "tell":
            self.on_tell(peer, body["prdc"], body["succ"])
        elif kind == "not-member":
            self.forget(peer[1])
        elif kind == "notify":
            if not self.prdc or between(self.prdc[0], peer[0], self.id):
                self.prdc = peer
        elif kind == "find":
            self.on_find(body)

    def on_tell(self, peer: Peer, its_prdc: Peer | None, its_succ: list[Peer]) -> None:
        """A better successor is adopted only once it has answered, so it is known to be alive."""
        if self.succ and peer != self.succ[0] and not between(self.id, peer[0], self.succ[0][0]):
            return
        self.keep_successors([peer, *its_succ])
        if its_prdc and between(self.id, its_prdc[0], peer[0]):
            self.send(its_prdc[1], "ask")
        self.send(peer[1], "notify")

    def on_find(self, find: Json) -> None:
        """It travels round the ring to the member just before the key."""
        before = [entry for entry in self.succ if between(self.id, entry[0], find["key"])]
        if before:
            self.send(before[-1][1], "find", **find)
        elif "token" in find:
            owner = self.succ[0][0] if self.succ else self.id
            self.answer["found"] = [{"token": find["token"], "owner": str(owner)}]
        else:
            self.send(find["joiner"][1], "welcome", succ=self.succ or [self.me])

    def keep_successors(self, entries: list[Peer]) -> None:
        """Keeps up to r entries, each farther round the ring than the last."""
        self.succ = []
        for entry in entries:
            last = self.succ[-1][0] if self.succ else self.id
            if len(self.succ) < self.r and between(last, entry[0], self.id):
                self.succ.append(entry)


def serve(kind: type[Host]) -> None:
    host = None
    for text in sys.stdin:
        line = json.loads(text)
        host = host or kind(line)
        answer = host.take(line)
        if line["type"] == "start" and host.r > 1:
            answer["requires"] = REQUIRES
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    serve(Host)
