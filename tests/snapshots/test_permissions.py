"""A saved file has the old one's owner, permissions and attributes, and is never open to more people."""

import errno
import os
import stat
import struct

import pytest

import dynppr

GRAPH = dynppr.Graph([(0, 1)], directed=True)
ACCESS, DEFAULT, NOBODY = "system.posix_acl_access", "system.posix_acl_default", 0xFFFFFFFF
# Tag, rights and id, for the owner, one more user, the group, the mask and others.
ENTRIES = [(1, 6, NOBODY), (2, 6, 12345), (4, 0, NOBODY), (0x10, 6, NOBODY), (0x20, 0, NOBODY)]
LIST = struct.pack("<I", 2) + b"".join(struct.pack("<HHI", *entry) for entry in ENTRIES)

needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")


@pytest.fixture
def path(tmp_path):
    GRAPH.save(path := tmp_path / "g")
    return path


def set_attribute(path, name, value):
    try:
        os.setxattr(path, name, value)
    except (OSError, AttributeError):
        pytest.skip(f"the file system has no {name}")


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def fail(monkeypatch, call, number):
    def failing(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(os, call, failing)


def test_the_access_list_and_other_attributes_stay(path):
    attributes = {ACCESS: LIST, "user.origin": b"crawl", "user.empty": b""}
    for name, value in attributes.items():
        set_attribute(path, name, value)
    GRAPH.save(path)
    assert {name: os.getxattr(path, name) for name in attributes} == attributes
    assert mode(path) == 0o660


def test_the_folders_default_list_is_for_new_files_only(path):
    path.chmod(0o640)
    set_attribute(path.parent, DEFAULT, LIST)
    GRAPH.save(path)
    GRAPH.save(new := path.with_name("new"))
    assert (ACCESS in os.listxattr(path), mode(path), ACCESS in os.listxattr(new)) == (False, 0o640, True)


def test_a_list_that_cannot_be_copied_leaves_the_file_to_its_owner(path, monkeypatch):
    set_attribute(path, ACCESS, LIST)
    fail(monkeypatch, "setxattr", errno.EINVAL)
    GRAPH.save(path)
    assert mode(path) == 0o600


def test_no_room_for_an_attribute_leaves_the_old_file(path, monkeypatch):
    set_attribute(path, "user.origin", b"crawl")
    fail(monkeypatch, "setxattr", errno.ENOSPC)
    with pytest.raises(OSError, match="No space"):
        GRAPH.save(path)
    assert (list(path.parent.iterdir()), os.getxattr(path, "user.origin")) == ([path], b"crawl")


def test_a_file_system_without_attributes(path, monkeypatch):
    path.chmod(0o664)
    fail(monkeypatch, "listxattr", errno.ENOTSUP)
    GRAPH.save(path)
    assert mode(path) == 0o664


@needs_root
def test_the_owner_and_the_group_stay(path):
    os.chown(path, 12345, 54321)
    path.chmod(0o640)
    GRAPH.save(path)
    assert (path.stat().st_uid, path.stat().st_gid, mode(path)) == (12345, 54321, 0o640)


@needs_root
@pytest.mark.parametrize(("old", "new"), [(0o660, 0o600), (0o664, 0o644), (0o604, 0o600), (0o6755, 0o755)])
def test_another_group_does_not_get_the_old_ones_rights(path, monkeypatch, old, new):
    os.chown(path, 12345, 54321)
    path.chmod(old)
    fail(monkeypatch, "fchown", errno.EPERM)
    GRAPH.save(path)
    assert mode(path) == new
