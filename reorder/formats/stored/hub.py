"""Model folders on the Hugging Face hub, named USER/NAME or USER/NAME@REVISION."""

import logging
import os
import re
from contextlib import suppress
from pathlib import Path

from reorder.core.errors import InputError
from reorder.core.extras import require
from reorder.formats.stored.model_folder import MANIFEST, stored_files

_NAME = re.compile(r"(\w[\w.-]*)/(\w[\w.-]*)(?:@(\w[\w.-]*))?", re.ASCII)

logger = logging.getLogger(__name__)


def is_hub_name(name: str) -> bool:
    """Whether to ask the hub. If USER is a folder here, the name is taken for a mistyped path."""
    found = _NAME.fullmatch(name)
    return bool(found and not os.path.exists(found[1]))


def hub_folder(name: str) -> Path:
    """The model's folder in the Hugging Face cache. The hub is asked only if that lacks part of it.

    Only the files that its manifest names are fetched, and all from the manifest's own commit.
    """
    user = f"{name}: not a model (no such folder); looking for it on the Hugging Face hub"
    require(user, "huggingface_hub")
    from huggingface_hub import hf_hub_download, try_to_load_from_cache

    repository, _, revision = name.partition("@")
    with suppress(ValueError):  # the hub allows no such name, as the download will say
        cached = try_to_load_from_cache(repository, MANIFEST, revision=revision or None)
        if isinstance(cached, str) and _is_whole(Path(cached).parent):
            return Path(cached).parent
    try:
        folder = Path(hf_hub_download(repository, MANIFEST, revision=revision or None)).parent
        logger.info("downloading %s from Hugging Face, once", name)
        for file in sorted(stored_files(folder)):
            hf_hub_download(repository, file.name, revision=folder.name)
    except Exception as error:  # the hub and its HTTP library each have their own
        reason = " ".join(str(error).split()).partition(". ")[0][:200]
        cure = "check the name and the connection, or see `reorder models`"
        status = getattr(getattr(error, "response", None), "status_code", None)
        if status in (401, 403) or reason.startswith(("401", "403")):
            access = "if it is gated or private, ask for access on its page"
            cure = f"{access}, and log in with `hf auth login`; or else check the name"
        fault = f"{name}: not a model (no such folder, and the Hugging Face hub says: {reason})"
        raise InputError(f"{fault}; {cure}") from None
    return folder


def _is_whole(folder: Path) -> bool:
    return all(map(Path.exists, stored_files(folder)))
