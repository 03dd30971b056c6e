"""Workers that filter and map events, and that keep a dropped value out of all that they write."""

import json

import pytest
from rocksdict import AccessType, Options, Rdict

from tests.support.data.stream import START
from tests.support.topics import Sent
from tests.support.waiting import wait_until

SECRET, PUBLIC = "s3cret@example.com", "f1nd-me"
FUNCTION = """
def checked(event):
    if "fail" in event.value:
        try:
            int(event.value["email"])
        except ValueError as error:
            raise LookupError(event.value["email"]) from error
    return None if "skip" in event.value else event.value
"""
ACCEPTED = [
    '"email":"?"',
    '"email":"?","email":["?"],"\\u0065mail":{"?":"?"}',
    '"user":{"phone":"?","\\ud83d":1},"user.phone":"?","email.domain":"?"',
    '"user":[{"phone":"?"},[{"phone":"?"}]],\n"email" : "\\"},?"',
]
REJECTED = {
    '{"email":"?","kind":"sale","weight":"?"}': "bad_weight",
    '{"email":{"?":1},"kind":"sale"}': "missing_weight",
    '{"email":"?","kind":"sale","weight":1,"at":"?"}': "bad_time",
    '{"email":"?","kind":"sale","weight":1,"at":"2001-01-01"}': "late",
    '{"email":"?","kind":"sale","weight":1': "not_json",
    '"{\\"email\\":\\"?\\"}"': None,  # It has no kind, and so is filtered out.
    "email=?": "not_json",
    '{"email":"?' + " " * 2000 + '"}': "too_large",
}


def record(template, partition):
    value = template.replace("?", SECRET).encode()
    return Sent(SECRET.encode(), value, partition, START, [(SECRET, SECRET.encode())])


def sale(members, number):
    start = f'"kind":"sale","shop":"s{number % 5}","weight":1,"at":{START},"note":"{PUBLIC}"'
    return f"{{{start},{members}}}"


def written_to(kafka, topic):
    records = kafka.read(topic)
    return repr([(each.key(), each.value()) for each in records]) + repr(
        [each.headers() for each in records]
    )


@pytest.mark.parametrize("mapped", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_dropped_value_is_in_no_topic_store_log_or_metric(new_app, ladle, mapped):
    (ladle.folder / "shapes.py").write_text(FUNCTION)
    app = new_app(
        **{"map": "shapes:checked"} if mapped else {},
        drop_fields="email,user.phone,emial",
        where="kind=sale",
        key_fields="kind,shop",
        time="at",
        window="1h",
        max_event_size=2000,
        log_level="debug",
    )
    # A function is given bytes where the value has half an emoji, and this one then fails.
    accepted = [each.replace(r"\ud83d", "x") if mapped else each for each in ACCEPTED]
    app.send(record(sale(accepted[n % 4], n), n % 3) for n in range(900))
    app.send(record(template, 0) for template in REJECTED)
    app.send([record(sale('"email":"?","fail":1', 0), 1), record(sale('"skip":1', 0), 1)])
    worker = app.start()
    worker.wait_for_metric("ladle_events_total", 900 if mapped else 902)
    worker.wait_for_metric("ladle_rejected_events_total", 8 if mapped else 7)
    worker.wait_for_metric("ladle_filtered_events_total", 2 if mapped else 1)
    worker.wait_for_output("no event has had the field 'emial'")
    served = [worker.get(path)[1] for path in ("/metrics", "/readyz", "/healthz")]
    assert worker.stop() == 0

    topics = [name for name in app.kafka.admin.list_topics().topics if name.startswith(app.id)]
    places = {name.removeprefix(app.id): written_to(app.kafka, name) for name in topics}
    assert SECRET in places.pop("-in")
    places |= {"store": stored_in(ladle.folder), "log": worker.output, "http": repr(served)}
    assert [name for name, text in places.items() if SECRET in text] == []
    # The search does find what is there.
    assert {name for name, text in places.items() if PUBLIC in text} == {
        *("-out", "-changelog", "-shares", "store")
    }

    letters = {(each.partition(), each.offset()): each for each in app.dead_letters()}.values()
    assert {(each.key(), each.value()) for each in letters} == {(None, None)}
    headers = [dict(each.headers()) for each in letters]
    assert {each["ladle.error.omitted"] for each in headers} == {b"key,value,headers"}
    expected = {300 + n: reason for n, reason in enumerate(REJECTED.values()) if reason}
    found = {
        int(each["ladle.error.offset"]): each["ladle.error.reason"].decode()
        for each in headers
        if each["ladle.error.partition"] == b"0"
    }
    if mapped:
        assert found.keys() == expected.keys()
        assert worker.output.count("Traceback") == 1
        assert "in checked" in worker.output
        assert any(b"raised LookupError" in each["ladle.error.message"] for each in headers)
    else:
        assert found == expected


def stored_in(folder):
    """RocksDB compresses its files, so its rows are read."""
    rows = []
    for current in folder.rglob("CURRENT"):
        path, options = str(current.parent), Options(raw_mode=True)
        store = Rdict(path, options, access_type=AccessType.read_only())
        rows += store.items()
        store.close()
    return repr(rows)


def test_thin_passes_on_only_what_meets_the_conditions(new_app):
    app = new_app(fraction=1, where="status>=500\nheader:zone=eu")
    values = [json.dumps({"status": status}).encode() for status in (200, 500, 503)]
    for zone in (b"eu", b"us"):
        app.send(Sent(None, value, 0, headers=[("zone", zone)]) for value in [*values, None, b"?"])
    worker = app.start("thin")
    worker.wait_for_metric("ladle_filtered_events_total", 7)
    assert worker.metric("ladle_events_total") == 2
    kept = wait_until(lambda: app.kafka.read(app.output), "the output")
    assert [each.value() for each in kept] == values[1:]
    assert [each.value() for each in app.dead_letters()] == [b"?"]
    assert '--where was ["header:zone=eu","status>=500"] and is now ["status>=400"]' in (
        app.run("thin", "--where", "status>=400").stderr
    )
