"""The operating system's errors in our own words. Its own text is in the computer's language, and is never shown."""

import errno
import os
import socket

from daq_uncert.core.errors import DaqUncertError
from daq_uncert.core.messages import Message

_IN_USE = Message("it is open in another program. Close the file there, and try again")
_IN_USE_OR_PROTECTED = Message("it is open in another program, or is protected. Close the file there, and try again")
# Windows' own error numbers.
_ACCESS_DENIED = 5
_SHARING_VIOLATION = 32
_LOCK_VIOLATION = 33
_BY_NAME = {
    "ENOENT": Message("No such file or directory"),
    "EISDIR": Message("Is a directory"),
    "ENOTDIR": Message("Not a directory"),
    "EEXIST": Message("File exists"),
    "EACCES": Message("Permission denied"),
    "EPERM": Message("Operation not permitted"),
    "EROFS": Message("Read-only file system"),
    "ENOSPC": Message("No space left on device"),
    "EDQUOT": Message("Disk quota exceeded"),
    "EFBIG": Message("File too large"),
    "ENAMETOOLONG": Message("File name too long"),
    "ELOOP": Message("Too many levels of symbolic links"),
    "EMFILE": Message("Too many open files"),
    "EIO": Message("Input/output error"),
    "EINVAL": Message("Invalid argument"),
    "EBADF": Message("Bad file descriptor"),
    "EBUSY": Message("Device or resource busy"),
    "ENODEV": Message("No such device"),
    "ENXIO": Message("No such device or address"),
    "ENOEXEC": Message("Exec format error"),
    "EPIPE": Message("Broken pipe"),
    "ECONNREFUSED": Message("Connection refused"),
    "ECONNRESET": Message("Connection reset by peer"),
    "ECONNABORTED": Message("Software caused connection abort"),
    "ETIMEDOUT": Message("Connection timed out"),
    "EHOSTUNREACH": Message("No route to host"),
    "ENETUNREACH": Message("Network is unreachable"),
    "EADDRINUSE": Message("Address already in use"),
    "EADDRNOTAVAIL": Message("Cannot assign requested address"),
}


def system_reason(error: BaseException, windows: bool = os.name == "nt") -> str:
    """Why a file, a socket or a port failed, with no full stop. A library's error with no number keeps its text.

    >>> print(system_reason(OSError(errno.ENOENT, "Nie można odnaleźć określonego pliku")))
    No such file or directory
    """
    number = getattr(error, "errno", None)
    winerror = getattr(error, "winerror", None)
    if winerror in (_SHARING_VIOLATION, _LOCK_VIOLATION):
        return _IN_USE
    is_about_a_file = getattr(error, "filename", None) is not None
    if is_about_a_file and (winerror == _ACCESS_DENIED or (windows and number == errno.EACCES)):
        return _IN_USE_OR_PROTECTED  # Windows gives the same number for both
    if isinstance(error, socket.gaierror):
        if number == socket.EAI_AGAIN:
            return Message("Temporary failure in name resolution")
        return Message("Name or service not known")
    if number is not None:
        name = errno.errorcode.get(number, str(number)).removeprefix("WSA")  # Windows numbers its sockets' errors apart
        return _BY_NAME.get(name) or Message("system error {code}", code=str(winerror or name))
    if isinstance(error, TimeoutError):
        return Message("timed out")
    if isinstance(error, DaqUncertError):
        return error.message
    if error.args and isinstance(error.args[0], Message):
        return error.args[0]
    return str(error).partition("\n")[0].rstrip(".")
