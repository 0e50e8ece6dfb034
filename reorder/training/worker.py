"""The program that `processes` starts: one run, with its outcome left in a file."""

import json
import os
import sys
import threading
from pathlib import Path
from typing import Any

from reorder.core.errors import InputError
from reorder.training.entry_points import entry_point
from reorder.training.processes import log_to_stderr


def _work(name: str, config: Path, result: Path) -> int:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    log_to_stderr()
    try:
        outcome: dict[str, Any] = {"metrics": entry_point(name)(json.loads(config.read_text()))}
    except InputError as error:
        outcome = {"error": str(error)}
    except KeyboardInterrupt:
        return 130
    draft = result.with_suffix(".part")
    draft.write_text(json.dumps(outcome))
    draft.replace(result)
    return 2 if "error" in outcome else 0


def _end_with_parent() -> None:
    """However the parent ends, its end of this pipe closes."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    status = _work(sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3]))
    sys.stderr.flush()
    os._exit(status)  # an orderly exit can wait for ever on a rank that has failed
