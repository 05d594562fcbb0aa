"""plain_chord.py with a store: chord stress --exec 'python3 plain_store.py' --replicas 2

Every host comes to hold every key. No put is lost when one host fails, but a get may be stale, so
it does not claim to be linearizable. It can also leave gracefully.
"""

from __future__ import annotations

from plain_chord import Host, Json, serve


class StoreHost(Host):
    def __init__(self, start: Json) -> None:
        super().__init__(start)
        # By key, a version and a value. Tokens only grow, so they serve as versions.
        self.data: dict[str, list[int | str]] = {}

    def take(self, line: Json) -> Json:
        if line["type"] not in ("put", "get", "leave"):
            return {**super().take(line), "store": True, "leaves": True}
        self.answer = {"send": []}
        if line["type"] == "leave":
            self.copy_to_successors()
            if self.prdc:
                self.send(self.prdc[1], "leaving", succ=self.succ)
            return {**self.answer, "left": True}
        key, token = line["key"], line["token"]
        if line["type"] == "get":
            held = self.data.get(key)
            self.answer["done"] = [{"token": token, "value": held[1] if held else None}]
        elif self.succ:
            self.data[key] = [token, line["value"]]
            self.send(self.succ[0][1], "copy", data={key: self.data[key]}, token=token)
        return self.answer

    def tick(self, via: str | None) -> None:
        super().tick(via)
        self.copy_to_successors()

    def copy_to_successors(self) -> None:
        for entry in self.succ:
            self.send(entry[1], "copy", data=self.data)

    def receive(self, body: Json) -> None:
        if body["kind"] == "leaving":
            self.keep_successors(body["succ"])
            return
        if body["kind"] != "copy":
            super().receive(body)
            return
        for key, versioned in body["data"].items():
            self.data[key] = max(self.data.get(key, versioned), versioned)
        # Two hosts have it now.
        if "token" in body:
            self.answer["done"] = [{"token": body["token"]}]


if __name__ == "__main__":
    serve(StoreHost)
