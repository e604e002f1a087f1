"""Writing a file so that it is either complete or untouched."""

import contextlib
import errno
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from kdeapp.core.errors import InputError

_CAUSES = {
    errno.ENOSPC: "the disk is full",
    errno.EDQUOT: "the disk quota is used up",
    errno.EROFS: "the folder is read-only",
    errno.EACCES: "it or its folder is read-only, or another program has it open",
    errno.ENOENT: "its folder does not exist",
    errno.EISDIR: "a folder has that name",
    errno.ENAMETOOLONG: "its name is too long",
    errno.EEXIST: "a file has that name",
}


def is_among(path: str | os.PathLike[str], others: Iterable[Path]) -> bool:
    """Whether a file exists and is one of the others, under whatever name or link."""
    return os.path.exists(path) and any(
        os.path.exists(other) and os.path.samefile(path, other) for other in others
    )


def write_failure(path: Path, error: OSError) -> InputError:
    cause = _CAUSES.get(error.errno or 0, error.strerror or str(error))
    return InputError(f"{path} could not be written: {cause}. What was there is unchanged.")


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yield a new file beside `path`, which takes its place only once it is safely on disk."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:60]}.{secrets.token_hex(4)}.part")
    try:
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, "read-only")
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        with contextlib.suppress(OSError):
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise write_failure(Path(path), error) from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
