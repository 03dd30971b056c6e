import gzip
import io
import random
import zipfile

import pytest

from ladle.errors import LadleError, SettingsError
from ladle.files.source import Source, open_source

TEXT = "Zürich 5 €\nOslo\n\nSão Paulo\n"
LINES = [(1, "Zürich 5 €"), (2, "Oslo"), (4, "São Paulo")]


def read_lines(content, encoding=None):
    notices = []
    return list(Source(io.BytesIO(content), "-", encoding, notices.append).lines()), notices


class Endless(io.RawIOBase):
    def readinto(self, buffer):
        buffer[:] = b"x" * len(buffer)
        return len(buffer)


@pytest.mark.parametrize(
    "content",
    [
        pytest.param(TEXT.encode(), id="plain"),
        pytest.param(TEXT.encode("utf-8-sig"), id="byte-order mark"),
        pytest.param(TEXT.encode("utf-16"), id="UTF-16"),
        pytest.param(("\ufeff" + TEXT).encode("utf-16-be"), id="UTF-16, big-endian"),
        pytest.param(TEXT.encode("utf-16-le"), id="UTF-16 without a mark"),
        pytest.param(TEXT.encode("utf-32"), id="UTF-32"),
        pytest.param(TEXT.replace("\n", "\r\n").encode(), id="CR LF"),
        pytest.param(TEXT.replace("\n", "\r").encode(), id="CR"),
        pytest.param(TEXT.replace("\n", "\r\n", 1).encode(), id="mixed line ends"),
        pytest.param(TEXT.rstrip().encode(), id="no last line end"),
        pytest.param(TEXT.encode() + b"\x1a", id="Ctrl-Z"),
        pytest.param(gzip.compress(TEXT.encode("utf-16")), id="gzip"),
    ],
)
def test_text_is_the_same_however_it_was_saved(content):
    assert read_lines(content) == (LINES, [])


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_blocks_may_end_inside_a_letter_or_a_line_end(encoding):
    lines = ["é😀" + "x" * length for length in range(100)]
    content = "".join(f"{line}\r\n" for line in lines).encode(encoding)
    assert read_lines(content) == (list(enumerate(lines, 1)), [])


@pytest.mark.usefixtures("small_blocks")
def test_a_late_byte_that_is_not_utf8_is_read_as_cp1252_with_one_notice():
    lines, notices = read_lines("é\n".encode() * 100 + "5 €\n".encode("cp1252") * 100)
    assert [line for _, line in lines] == ["é"] * 100 + ["5 €"] * 100
    [notice] = notices
    assert "line 101" in notice
    assert "cp1252" in notice
    assert "--encoding" in notice


def test_a_named_encoding_is_used_without_a_notice():
    assert read_lines("Київ\n".encode("cp1251"), "cp1251") == ([(1, "Київ")], [])


@pytest.mark.parametrize("saved_as", ["utf-8-sig", "utf-16"])
def test_a_byte_order_mark_outranks_a_named_encoding(saved_as):
    assert read_lines(TEXT.encode(saved_as), "cp1251") == (LINES, [])


def test_bytes_outside_the_named_encoding_are_refused_with_their_line():
    with pytest.raises(LadleError, match="line 3 is not valid utf-8"):
        read_lines(b"a\nb\n\xe9\n", "utf-8")


def spreadsheet():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        pytest.param(spreadsheet(), "spreadsheet", id="xlsx"),
        pytest.param(random.Random(1).randbytes(5000), "binary", id="noise"),
        pytest.param(bytes(5000), "binary", id="zeros"),
        pytest.param(gzip.compress(TEXT.encode())[:-10], "cut short", id="half a gzip"),
    ],
)
def test_what_is_not_text_is_refused(content, cause):
    with pytest.raises(LadleError, match=cause):
        read_lines(content)


def test_an_endless_line_is_refused():
    with pytest.raises(LadleError, match="line 1 is longer than the limit of 16 MiB"):
        list(Source(Endless(), "-", None, print).lines())


@pytest.mark.usefixtures("small_blocks")
def test_peeking_uses_nothing_up():
    source = Source(io.BytesIO(b"row\n" * 100), "-", None, print)
    assert list(source.peek()) == list(source)
    assert source.position == 400


@pytest.mark.parametrize(("name", "cause"), [("absent", "No such file"), (".", "directory")])
def test_a_path_that_cannot_be_read_is_a_mistake_of_usage(tmp_path, name, cause):
    with pytest.raises(SettingsError, match=cause), open_source(str(tmp_path / name), print):
        pass


def test_one_stray_byte_does_not_garble_the_utf8_around_it():
    lines, [_] = read_lines("Zürich, São Paulo".encode() + b" \x96 Oslo\n")
    assert lines == [(1, "Zürich, São Paulo \N{EN DASH} Oslo")]


def test_cp1252_that_happens_to_spell_utf8_stays_cp1252():
    text = "Grüße zu \N{DOUBLE LOW-9 QUOTATION MARK}Fuß\N{LEFT DOUBLE QUOTATION MARK}"
    assert read_lines(text.encode("cp1252"))[0] == [(1, text)]
