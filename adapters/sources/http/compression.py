"""Unpacking a reply's body: all of it, or not at all."""

import gzip
import zlib
from io import BytesIO

from adapters.errors import InputError, Unavailable, quoted

_GZIP_MARK = b"\x1f\x8b"
_PACKED = ("gzip", "x-gzip", "deflate")


def unpacked(body: bytes, content_encoding: str, room: int, name: str) -> bytes:
    """The body without its packing. Unpacking stops as soon as it passes `room` bytes.

    A `.gz` file is unpacked too, though its server calls it a file and not an encoding.
    """
    encodings = [word.strip() for word in content_encoding.lower().split(",")]
    try:
        for encoding in reversed(encodings):
            if encoding in _PACKED and body and len(body) <= room:
                body = _inflated(body, encoding, room)
            elif encoding in ("br", "zstd", "compress"):
                cause = f"is packed as {quoted(encoding)}; only gzip and deflate can be read"
                raise InputError.at(name, cause)
        is_gzip_file = body.startswith(_GZIP_MARK) and len(body) <= room
        return _inflated(body, "gzip", room) if is_gzip_file else body
    except EOFError:
        raise Unavailable.at(name, "the packed reply is cut off") from None
    except (gzip.BadGzipFile, zlib.error):
        raise Unavailable.at(name, "the packed reply is damaged") from None


def _inflated(body: bytes, encoding: str, room: int) -> bytes:
    if body.startswith(_GZIP_MARK):  # reads every member, and checks the sum and length of each
        return gzip.GzipFile(fileobj=BytesIO(body)).read(room + 1)
    # Some servers leave out the zlib header that `deflate` should have.
    has_header = body[0] & 0x0F == zlib.DEFLATED and int.from_bytes(body[:2]) % 31 == 0
    stream = zlib.decompressobj(-15 if encoding == "deflate" and not has_header else 15)
    content = stream.decompress(body, room + 1)
    if len(content) <= room and not stream.eof:
        raise EOFError
    if stream.unused_data.strip(b"\0"):
        raise zlib.error
    return content
