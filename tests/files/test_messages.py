import io

from ladle.files.messages import Messages
from ladle.files.options import FileOptions
from ladle.files.reader import open_reader
from ladle.files.report import Report
from ladle.files.source import Source
from ladle.formats import FieldPath


def messages(content, key=None):
    notices = []
    report = Report(notices.append)
    source = Source(io.BytesIO(content.encode()), "-", None, notices.append)
    reader = open_reader(source, FileOptions(), [], report)
    maker = Messages(key and FieldPath.parse(key), report)
    made = [message for block in maker.of(reader) for message in block]
    maker.conclude(len(made))
    return made, notices


def test_a_key_column_is_found_in_any_case_even_with_a_dot_in_its_name():
    assert messages("User.ID;tip\n42;1,50\n;2\n", key="user.id") == (
        [(b"42", b'{"User.ID":42,"tip":1.50}'), (b"", b'{"User.ID":null,"tip":2}')],
        [],
    )


def test_without_a_key_field_records_have_no_key():
    assert messages('{"n": 1}\n') == ([(None, b'{"n": 1}')], [])


def test_a_key_field_that_no_row_has_gets_a_notice():
    assert messages('{"n": 1}\n', key="m")[1] == ["--key: 'm' is missing or empty in every row"]


def test_an_event_too_large_for_a_broker_is_skipped():
    assert messages('{"n": 1}\n"' + "x" * 999_999 + '"\n') == (
        [(None, b'{"n": 1}')],
        [
            "line 2 skipped: it has 1,000,001 bytes, and the limit is 1,000,000",
            "1 of 2 rows skipped",
        ],
    )
