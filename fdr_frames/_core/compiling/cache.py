"""Machine code on disk, in a form that many jobs can share.

Numba's own cache numbers its files through an index, with no lock between processes: two jobs
can take the same number, and a third then loads code for another processor or other argument
types. Here a file is named by a digest of all that its code depends on, so there is no index.
"""

import hashlib
import os
import pickle
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

SEAL_BYTES = hashlib.sha256().digest_size


class ChecksummedFiles:
    """Each entry is written whole under a name of its own, behind a checksum."""

    def __init__(self, folder: str, name: str, digest: bytes) -> None:
        self._folder, self._name, self._digest = Path(folder), name, digest

    def _path(self, key: Any) -> Path:
        about = repr((self._digest, key, numba.__version__, sys.version))
        return self._folder / f"{self._name}-{hashlib.sha256(about.encode()).hexdigest()[:32]}.nbc"

    def load(self, key: Any) -> Any:
        sealed = self._path(key).read_bytes()
        seal, content = sealed[:SEAL_BYTES], sealed[SEAL_BYTES:]
        return pickle.loads(content) if hashlib.sha256(content).digest() == seal else None

    def save(self, key: Any, data: Any) -> None:
        path, content = self._path(key), dumps(data)
        draft = path.with_suffix(f".{os.urandom(8).hex()}.part")
        try:
            draft.write_bytes(hashlib.sha256(content).digest() + content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


class SharedCache(FunctionCache):  # type: ignore[misc]
    """A full, damaged or vanished cache costs the time to compile, and nothing else."""

    def __init__(self, function: Any, digest: bytes) -> None:
        super().__init__(function)
        self._cache_file = ChecksummedFiles(self.cache_path, function.__qualname__, digest)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, data)
