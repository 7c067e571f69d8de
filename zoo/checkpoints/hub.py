"""Weights on the Hugging Face Hub, named "hf-hub:owner/name" or "hf-hub:owner/name@revision"."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

from zoo.errors import ZooError

PREFIX, FILE_NAME = "hf-hub:", "model.safetensors"


def is_hub_name(name: object) -> bool:
    return isinstance(name, str) and name.startswith(PREFIX)


def download(name: str) -> Path:
    """The repository's weights file, from the Hub's cache if it is there. No other file is fetched."""
    repository, revision = _parse(name)
    with _explained(f"Cannot get {FILE_NAME} from {name}", "Check the name, the connection and `hf auth login`."):
        from huggingface_hub import hf_hub_download

        return Path(hf_hub_download(repository, FILE_NAME, revision=revision))


def upload(weights: Path, card: str, name: str, public: bool) -> str:
    """Commit the file and its card together, creating the repository if need be. Returns the commit's address."""
    repository, revision = _parse(name)
    with _explained(f"Cannot push to {name}", "Check the connection, and log in with `hf auth login`."):
        from huggingface_hub import CommitOperationAdd, HfApi

        api = HfApi()
        api.create_repo(repository, private=not public, exist_ok=True)
        if not public and not api.model_info(repository).private:
            raise ZooError(f"{name} exists and is public, so nothing was pushed. Pass --public, or name another.")
        front_matter = "---\nlibrary_name: ecg-zoo\ntags: [ecg]\n---\n\n"
        files = [
            CommitOperationAdd(FILE_NAME, weights),
            CommitOperationAdd("README.md", (front_matter + card).encode()),
        ]
        return api.create_commit(repository, files, commit_message="Upload weights", revision=revision).commit_url


def _parse(name: str) -> tuple[str, str | None]:
    if not (found := re.fullmatch(r"([\w.-]+/[\w.-]+)(?:@(\S+))?", name.removeprefix(PREFIX))):
        raise ZooError(f"Cannot read {name}. Write it like {PREFIX}owner/name, or {PREFIX}owner/name@revision.")
    return found[1], found[2]


@contextmanager
def _explained(failure: str, fix: str) -> Iterator[None]:
    if not find_spec("huggingface_hub"):
        raise ZooError('The Hub needs the hub extra. In a clone, run: pip install ".[hub]"')
    try:
        yield
    except ZooError:
        raise
    except Exception as error:  # its HTTP library, and so the family of its errors, differs between releases
        reason = next(iter(str(error).strip().splitlines()), type(error).__name__)
        raise ZooError(f"{failure}: {reason.rstrip('.')}. {fix}") from error
