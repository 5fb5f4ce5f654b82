"""Gives a new file the owner, permissions and extended attributes of the one that it replaces."""

import errno
import os
import stat
from contextlib import suppress

_ACCESS_LISTS = {"system.posix_acl_access", "system.nfs4_acl"}
_ABOUT_THE_CONTENT = {"security.capability", "security.evm", "security.ima"}


def inherit(descriptor: int, old_path: str, old: os.stat_result) -> None:
    """As far as this user and the file system allow. What can't be kept narrows access, never widens it."""
    if not hasattr(os, "fchown"):  # Windows.
        return
    for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
        with suppress(OSError):
            os.fchown(descriptor, owner, group)
    new, mode = os.fstat(descriptor), stat.S_IMODE(old.st_mode)
    if new.st_uid != old.st_uid:
        mode &= ~stat.S_ISUID
    if new.st_gid != old.st_gid:
        # People have moved between "group" and "others", so both get only what both had.
        common = mode & (mode >> 3) & stat.S_IRWXO
        mode = mode & (stat.S_ISUID | stat.S_IRWXU) | common << 3 | common

    names = _attribute_names(old_path)
    for name in names - _ACCESS_LISTS - _ABOUT_THE_CONTENT:
        _copy_attribute(name, old_path, descriptor)
    for name in _ACCESS_LISTS & _attribute_names(descriptor) - names:  # From the folder's default list.
        os.removexattr(descriptor, name)
    for name in _ACCESS_LISTS & names:
        # With a list, the mode's group bits are its mask. Without, they would be the group's rights.
        if new.st_gid != old.st_gid or not _copy_attribute(name, old_path, descriptor):
            mode &= stat.S_IRWXU
    if stat.S_IMODE(os.fstat(descriptor).st_mode) != mode:  # On NFS, setting the mode rewrites the list.
        with suppress(OSError):
            os.fchmod(descriptor, mode)


def _attribute_names(file: str | int) -> set[str]:
    try:
        return set(os.listxattr(file)) if hasattr(os, "listxattr") else set()
    except OSError as error:
        if error.errno in (errno.ENOTSUP, errno.ENOSYS, errno.ENOENT):
            return set()
        raise


def _copy_attribute(name: str, source: str, descriptor: int) -> bool:
    """False if this user or this file system may not. A full or failing disk is an error."""
    try:
        os.setxattr(descriptor, name, os.getxattr(source, name))
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EIO):
            raise
        return False
    return True
