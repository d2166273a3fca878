"""Writing a file so that a failure leaves the earlier one whole."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from ldviz.runtime.paths import as_path, check_folder, check_replaceable


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """Yield a file for bytes, which takes the place of ``path`` once the block has succeeded."""
    target = as_path(path).resolve()
    check_replaceable(target, str(path))
    check_folder(target.parent, str(path))
    draft = target.with_name(f".ldviz-{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
