"""The folder that holds the SQLite database, the secret key and the stored files."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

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
    """Made on first use. Linking a finished file means that processes starting together agree on it."""
    path = folder / "secret-key"
    if not path.exists():
        with tempfile.NamedTemporaryFile("w", dir=folder) as file, suppress(FileExistsError):
            file.write(secrets.token_urlsafe(50))
            file.flush()
            os.link(file.name, path)
    return path.read_text().strip()
