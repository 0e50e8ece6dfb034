"""Steps that are done once. A result appears only when it is whole, and is then reused."""

import json
import re
import shutil
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import reorder


def made(path: Path, make: Callable[[Path], object]) -> Path:
    """`path`, a file or a folder. If it is missing, `make` writes it under another name."""
    if not path.exists():
        partial = path.with_name(f"partial-{path.name}")
        shutil.rmtree(partial, ignore_errors=True)
        partial.unlink(missing_ok=True)
        path.parent.mkdir(parents=True, exist_ok=True)
        make(partial)
        partial.rename(path)
    return path


def made_json(path: Path, make: Callable[[], Any]) -> Any:
    return json.loads(made(path, lambda new: new.write_text(json.dumps(make()))).read_text())


def check_settings(folder: Path, **settings: Any) -> None:
    """Refuse a folder whose results come from other settings."""
    before = made_json(folder / "settings.json", lambda: settings)
    if changed := [name for name, value in settings.items() if before.get(name) != value]:
        raise reorder.InputError(
            f"{folder} was made with other settings ({', '.join(changed)}); "
            "delete it, or name another work folder"
        )


def file_name(label: str) -> str:
    return re.sub(r"[^\w.-]+", "_", label).strip("._")


def read_lines(path: Path) -> list[str]:
    return [line.decode() for line in path.read_bytes().splitlines()]


def write_lines(path: Path, lines: Iterable[str]) -> None:
    path.write_bytes("".join(f"{line}\n" for line in lines).encode())
