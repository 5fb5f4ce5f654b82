"""Snapshots made from docs/snapshots.md alone, with true checksums around any content."""

import struct

MAGIC = b"\x89DYNPPR\n"
_MASK = 2**64 - 1
_P1, _P2, _P3 = 11400714785074694791, 14029467366897019727, 1609587929392839161
_P4, _P5 = 9650029242287828579, 2870177450012600261


def _rotated(word, bits):
    word &= _MASK
    return (word << bits | word >> (64 - bits)) & _MASK


def _round(lane, word):
    return _rotated(lane + word * _P2, 31) * _P1 & _MASK


def xxh64(data, seed=0):
    whole, digest = len(data) // 32 * 32, seed + _P5
    if whole:
        lanes = [seed + _P1 + _P2, seed + _P2, seed, seed - _P1]
        for words in struct.iter_unpack("<4Q", data[:whole]):
            lanes = list(map(_round, lanes, words))
        digest = sum(map(_rotated, lanes, (1, 7, 12, 18)))
        for lane in lanes:
            digest = (digest ^ _round(0, lane)) * _P1 + _P4
    digest, rest = digest + len(data), data[whole:]
    while len(rest) >= 8:
        digest = _rotated(digest ^ _round(0, int.from_bytes(rest[:8], "little")), 27) * _P1 + _P4
        rest = rest[8:]
    if len(rest) >= 4:
        digest = _rotated(digest ^ int.from_bytes(rest[:4], "little") * _P1, 23) * _P2 + _P3
        rest = rest[4:]
    for byte in rest:
        digest = _rotated(digest ^ byte * _P5, 11) * _P1
    for shift, prime in (33, _P2), (29, _P3), (32, 1):
        digest &= _MASK
        digest = (digest ^ digest >> shift) * prime
    return digest


def wrap(content, version=2, frame_size=1 << 20):
    header = MAGIC + struct.pack("<I", version)
    parts, checksum = [header, struct.pack("<I", xxh64(header) % 2**32)], 0
    for frame in [*(content[at : at + frame_size] for at in range(0, len(content), frame_size)), b""]:
        checksum = xxh64(frame, checksum)
        parts += [struct.pack("<II", len(frame), ~len(frame) % 2**32), frame, struct.pack("<Q", checksum)]
    return b"".join(parts)


def unwrap(file):
    content, at = b"", 16
    while length := int.from_bytes(file[at : at + 4], "little"):
        content += file[at + 8 : at + 8 + length]
        at += length + 16
    return content
