"""Opening a recording's SQLite file wherever it lies: on a disk, on a network drive, or in a read-only folder."""

import re
import shutil
import sqlite3
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PurePath

from daq_uncert.core.errors import InputError, located
from daq_uncert.core.system_errors import system_reason

APPLICATION_ID = int.from_bytes(b"DAQU")
BUSY_SECONDS = 30.0  # with no write-ahead log, a reader and the writer take turns
_LOGS = ("-wal", "-journal")
_MOUNTS = Path("/proc/self/mounts")
_NETWORK_SYSTEMS = re.compile(
    r"nfs\d*|cifs|smb.*|9p|afs|ceph|davfs|drvfs|vboxsf|fuse\.(sshfs|gvfsd-fuse|glusterfs|rclone)"
)
_NEEDS_TO_WRITE = (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_IOERR)


def uri_of(path: PurePath) -> str:
    r"""SQLite refuses a host in a URI, so a share's server goes into the path.

    >>> from pathlib import PureWindowsPath
    >>> uri_of(PureWindowsPath(r"\\nas\lab\run #1.sqlite")), uri_of(PureWindowsPath(r"C:\run.sqlite"))
    ('file:////nas/lab/run%20%231.sqlite', 'file:///C:/run.sqlite')
    """
    return re.sub("^file://(?!/)", "file:////", path.as_uri())


def is_on_a_network(path: PurePath, mounts: Path = _MOUNTS) -> bool:
    """`path` is resolved, which on Windows turns a mapped drive into its share."""
    if path.drive:
        return path.drive.startswith("\\\\")
    systems = {}
    with suppress(OSError):  # macOS has no such list, and there SQLite itself declines a log on a share
        for line in mounts.read_text(errors="replace").splitlines():
            _, folder, system, *_ = line.split()
            systems[folder.replace(r"\040", " ")] = system
    system = next((systems[str(folder)] for folder in path.parents if str(folder) in systems), "")
    return bool(_NETWORK_SYSTEMS.fullmatch(system))


class ReadOnlyDatabase:
    """An SQLite file that is opened only for reading.

    After a crash SQLite must write to recover. Where it may not, the recovery is done on a private copy.
    """

    def __init__(self, path: Path) -> None:
        self._path = path.resolve()
        self._name, self._uri = path, f"{uri_of(self._path)}?mode=ro"
        with self.connection() as database:
            try:
                database.execute("SELECT count(*) FROM sqlite_master")
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode & 0xFF not in _NEEDS_TO_WRITE:
                    raise
                logs = [log for end in _LOGS if (log := Path(f"{self._path}{end}")).exists() and log.stat().st_size]
                self._uri = uri_of(self._copy_with(logs)) if logs else f"{self._uri}&immutable=1"

    @contextmanager
    def connection(self) -> Iterator[sqlite3.Connection]:
        with located(self._name):
            try:
                with closing(
                    sqlite3.connect(self._uri, timeout=BUSY_SECONDS, uri=True, check_same_thread=False)
                ) as database:
                    yield database
            except (sqlite3.Error, OSError, ValueError, TypeError, LookupError) as error:
                if isinstance(error, InputError):
                    raise
                raise _fault(error) from None

    def _copy_with(self, logs: list[Path]) -> Path:
        folder = Path(tempfile.mkdtemp(prefix="daq-uncert-"))
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        for file in (self._path, *logs):
            shutil.copyfile(file, folder / file.name)
        return folder / self._path.name


def _fault(error: Exception) -> InputError:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    unreachable = isinstance(error, OSError) or code in (*_NEEDS_TO_WRITE, sqlite3.SQLITE_BUSY)
    detail = system_reason(error) if isinstance(error, OSError) else str(error)
    if unreachable:
        return InputError("the recording cannot be opened ({detail}).", detail=detail)
    return InputError("the recording is damaged ({detail}).", detail=detail)
