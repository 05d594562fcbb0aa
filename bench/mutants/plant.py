"""Copies the project with every mutant in it, each behind a switch, and lists their names.

usage: plant.py SOURCE [COPY]

One build then serves them all: CHORD_MUTANT=N turns on the Nth of the list. Without COPY this only
checks that each mutant still fits the code.
"""

import sys
from pathlib import Path

SWITCH = """#pragma once
#include <cstdlib>
#include <type_traits>
inline const int chosen_mutant =
    std::getenv("CHORD_MUTANT") != nullptr ? std::atoi(std::getenv("CHORD_MUTANT")) : 0;
constexpr bool is_mutant(int number) {
  return !std::is_constant_evaluated() && chosen_mutant == number;
}
"""
PARTS = ("CMakeLists.txt", "CMakePresets.json", "include", "src", "stress")


def read_mutants(folder: Path) -> list[dict[str, str]]:
    mutants = []
    for path in sorted(folder.glob("*.txt")):
        for block in path.read_text().split("\n\n"):
            lines = [line for line in block.splitlines() if not line.startswith("#")]
            if lines:
                mutants.append(dict(line.split(": ", 1) for line in lines))
    return mutants


def place_of(mutant: dict[str, str], text: str) -> int:
    line = mutant.get("line", mutant["old"])
    if text.count(line) != 1 or line.count(mutant["old"]) != 1:
        sys.exit(f"the mutant {mutant['name']} no longer fits {mutant['file']}")
    return text.index(line) + line.index(mutant["old"])


def planted(text: str, numbered: list[tuple[int, dict[str, str]]]) -> str:
    # Each adds text at its two ends, so one may lie inside another.
    additions = []
    for number, mutant in numbered:
        start, length = place_of(mutant, text), len(mutant["old"])
        additions.append((start, -length, f"(is_mutant({number}) ? ({mutant['new']}) : ("))
        additions.append((start + length, -len(text), "))"))
    for place, _, addition in sorted(additions, reverse=True):
        text = text[:place] + addition + text[place:]
    return '#include "common/is_mutant.h"\n' + text


def write_if_changed(path: Path, content: bytes) -> None:
    if not path.exists() or path.read_bytes() != content:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)


def main() -> None:
    source = Path(sys.argv[1])
    mutants = read_mutants(source / "bench/mutants")
    files = {
        str(path.relative_to(source)): path.read_bytes()
        for part in PARTS
        for path in [source / part, *(source / part).rglob("*")]
        if path.is_file()
    }
    for name in {mutant["file"] for mutant in mutants}:
        own = [(number, each) for number, each in enumerate(mutants, 1) if each["file"] == name]
        files[name] = planted(files[name].decode(), own).encode()
    files["src/common/is_mutant.h"] = SWITCH.encode()
    print(*(mutant["name"] for mutant in mutants), sep="\n")
    if len(sys.argv) < 3:
        return
    copy = Path(sys.argv[2])
    for name, content in files.items():
        write_if_changed(copy / name, content)
    for part in PARTS:
        for path in (copy / part).rglob("*"):
            if path.is_file() and str(path.relative_to(copy)) not in files:
                path.unlink()


if __name__ == "__main__":
    main()
