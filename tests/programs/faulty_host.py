"""The example program with one flaw or one harmless oddity, named by the first argument."""
import json
import os
import sys
import time

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "..", "..", "docs", "examples"))
from plain_chord import Host  # noqa: E402
from plain_store import StoreHost  # noqa: E402


class Odd(Host):
    """Each subclass changes what it does with a line."""

    def __init__(self, start):
        super().__init__(start)
        self.ticks = 0

    def take(self, line):
        self.ticks += line["type"] == "tick"
        self.before(line)
        answer = super().take(line)
        self.after(line, answer)
        return answer

    def before(self, line):
        pass

    def after(self, line, answer):
        pass


class Sound(Odd):
    pass


class FillsItsListLate(Odd):
    """Sound, but keeps one successor until its first has long been the same."""

    def __init__(self, start):
        super().__init__(start)
        self.full_length, self.head, self.since = self.r, None, 0

    def before(self, line):
        if self.succ[:1] != self.head:
            self.head, self.since = self.succ[:1], self.ticks
        self.r = self.full_length if self.ticks - self.since > 30 else max(len(self.succ), 1)


class ForgetsOnce(Odd):
    """Sound: the next round mends it."""

    has_forgotten = False

    def before(self, line):
        if line["type"] == "lookup" and not self.has_forgotten:
            self.has_forgotten, self.prdc = True, None


class KeepsOneSuccessor(Odd):
    def before(self, line):
        self.r = 1
        if line["type"] == "down":
            sys.exit("no successor is left")


class HangsLate(Odd):
    def before(self, line):
        if self.ticks == 3:
            time.sleep(1000)


class SlowAndNeverJoins(Odd):
    def after(self, line, answer):
        time.sleep(0.02)
        answer.pop("members", None)


class OwnsEveryKey(Odd):
    def after(self, line, answer):
        for found in answer.get("found", []):
            found["owner"] = str(self.id)


class HasTwoCrashes(Odd):
    """Shrinking gives the hosts small identifiers, and so meets the second."""

    def before(self, line):
        if line["type"] == "down":
            sys.exit("a peer died")
        if line["type"] == "tick" and self.id == 10:
            sys.exit("my identifier is ten")


class LeavesUnasked(Odd):
    def after(self, line, answer):
        answer["left"] = True


class RequiresNonsense(Odd):
    def after(self, line, answer):
        answer["requires"] = ["slow-pears"]


class CountsItsLives(Odd):
    """Logs what it finds in its folder. Only hosts a and c say that they have a disk."""

    def after(self, line, answer):
        if line["type"] == "start":
            print("files:", len(os.listdir(line["dir"])), "in", line["dir"], file=sys.stderr)
            open(os.path.join(line["dir"], str(line["seed"])), "w").close()
            answer["disk"] = line["name"] in "ac"


class DropsItsKeys(StoreHost):
    """Keeps each key only where it was put, and leaves with it."""

    def send(self, host, kind, **fields):
        if kind != "copy":
            super().send(host, kind, **fields)
        elif "token" in fields:
            self.answer["done"] = [{"token": fields["token"]}]


class ClaimsTooMuch(StoreHost):
    def take(self, line):
        return {**super().take(line), "linearizable": True}


class ServesOnlyAtTheFounder(StoreHost):
    """Sound: every host keeps copies, but only one takes puts and gets."""

    def __init__(self, start):
        super().__init__(start)
        self.serves = start["via"] is None

    def take(self, line):
        return {**super().take(line), "store": self.serves}


def main():
    host = None
    for text in sys.stdin:
        line = json.loads(text)
        host = host or globals()[sys.argv[1]](line)
        print(json.dumps(host.take(line)), flush=True)


main()
