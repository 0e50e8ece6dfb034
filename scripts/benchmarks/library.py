"""The library beside the command, and beside another checkout's command: start-up, speed, memory.

usage: python scripts/benchmarks/library.py TEXT [--other CHECKOUT] [--threads N]
"""

import argparse
import statistics
import sys
import tempfile
from pathlib import Path

from timing import Command, Usage, measure, print_row, write_lines

ROOT = Path(__file__).resolve().parents[2]
_ROUNDS, _LINES = 9, 8000
_COMMAND = (
    "from reorder.cli.main import main;"
    "main(['apply', sys.argv[2], '--output', 'order', '--threads', sys.argv[3]])"
)
_LIBRARY = (
    "import reorder; model = reorder.load('en-ja', threads=int(sys.argv[3]));"
    "reorder.write(model.reorder(open(sys.argv[2], encoding='utf-8')), form='order')"
)


def program(checkout: Path, code: str, threads: int) -> Command:
    """`code`, with the package of `checkout`."""
    start = "import sys; sys.path.insert(0, sys.argv[1]);"
    return lambda file: [sys.executable, "-c", start + code, checkout, file, threads]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("text", type=Path, help="tokenized English, repeated to 8,000 lines")
    parser.add_argument("--other", type=Path, help="a checkout of another version")
    parser.add_argument("--threads", type=int, default=1)
    options = parser.parse_args()
    systems = {
        "`reorder apply`": program(ROOT, _COMMAND, options.threads),
        "`reorder.load(...).reorder(...)`": program(ROOT, _LIBRARY, options.threads),
    }
    if options.other:
        systems["the other `reorder apply`"] = program(options.other, _COMMAND, options.threads)
    lines = options.text.read_text(encoding="utf-8").splitlines()
    runs: dict[str, list[tuple[Usage, Usage]]] = {name: [] for name in systems}
    with tempfile.TemporaryDirectory() as folder:
        tiny = write_lines(Path(folder, "tiny"), ["I like tea ."])
        text = write_lines(Path(folder, "text"), (lines * _LINES)[:_LINES])
        for _ in range(_ROUNDS):  # in turns, so that the machine's drift falls on all alike
            for name, command in systems.items():
                runs[name].append((measure(command, tiny), measure(command, text)))
    print_row("", "start-up, s", "sentences a second", "peak memory, MB", header=True)
    for name, pairs in runs.items():
        start_up = statistics.median(short.seconds for short, _ in pairs)
        seconds = statistics.median(long.seconds - short.seconds for short, long in pairs)
        memory = statistics.median(long.megabytes for _, long in pairs)
        print_row(name, f"{start_up:.2f}", f"{_LINES / seconds:,.0f}", f"{memory:.0f}")


if __name__ == "__main__":
    main()
