"""The folder that holds the SQLite database, the secret key and the stored files."""

import os
import secrets
from contextlib import suppress
from pathlib import Path

from settlement.whole_files import new_file, partial_path

CHECKOUT = Path(__file__).resolve().parent.parent


def prepare_data_dir() -> Path:
    if given := os.environ.get("PORTAL_DATA_DIR"):
        folder = Path(given).expanduser().resolve()
    elif (CHECKOUT / "manage.py").exists():
        folder = CHECKOUT / "data"
    else:
        folder = (
            Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "imbalance-portal"
        )
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise SystemExit(f"Cannot use {folder} as PORTAL_DATA_DIR: {error.strerror}.") from error
    return folder


def secret_key(folder: Path) -> str:
    """Made on first use. Processes that start together agree on it, since only one's file gets the name."""
    path = folder / "secret-key"
    if not path.exists():
        # Neither overwrites. Not every disk under Windows has links.
        give_name = os.rename if os.name == "nt" else os.link
        with partial_path(folder) as partial, suppress(FileExistsError):
            with new_file(partial) as file:
                file.write(secrets.token_urlsafe(50).encode())
            give_name(partial, path)
    return path.read_text(encoding="utf-8").strip()
