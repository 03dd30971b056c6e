"""Work that is too much is refused, and holds up nothing else."""

from functools import partial
from pathlib import Path

import pytest

from ladle.web import scheduler
from ladle.web.processes.pool import Pool
from ladle.web.refusals import RefusalError
from tests.support.data.snapshots import snapshot_lines
from tests.support.processes import has_ended
from tests.support.serving import Server, reply_on
from tests.support.waiting import wait_until


@pytest.fixture(scope="module")
def server(commands):
    sizes = {"large": scheduler.SMALL_ITEMS + 1, "small": 5, "third": 5}
    lines = [
        line
        for key, size in sizes.items()
        for line in snapshot_lines(key, [{"n": n} for n in range(size)], size=size)
    ]
    (commands.folder / "large.jsonl").write_text("".join(lines))
    return Server(commands, "large.jsonl", "--question-items", scheduler.SMALL_ITEMS + 6)


def test_a_question_over_too_many_items_is_refused_but_not_their_export(server):
    reply = server.get("/api/estimate")
    assert reply.status == 413
    assert (
        "20,011 items, over 20,006, which is the server's --question-items" in reply.json["error"]
    )
    assert len(server.get("/api/export").body.splitlines()) == 1 + 20_011


def test_a_question_that_hangs_holds_up_nothing_and_ends_with_its_client(server):
    server.api("estimate", key="small")
    (child,) = server.children()
    child.suspend()
    hanging = server.send("/api/estimate", key="large")
    folder = Path(child.environ()["TMPDIR"])
    wait_until(lambda: list(folder.glob("tmp*")), "the question to start")

    waiting = [server.send("/api/estimate", key="large") for _ in range(scheduler.MOST_WAITING + 1)]
    assert server.api("estimate", key="small")["answers"][0]["value"] == 5
    assert len(server.api("snapshot", key="large")["items"]) == 20_001
    assert server.get("/api/export", key="large").status == 200
    for reply in map(reply_on, waiting):
        assert (reply.status, reply.headers["Retry-After"]) == (429, "2")

    hanging.close()
    wait_until(lambda: has_ended(child), "the abandoned question to end")
    assert server.api("estimate", key="large")["answers"][0]["value"] == 20_001


@pytest.mark.parametrize(
    ("statement", "timeout", "status", "words"),
    [
        ("import time; time.sleep(60)", 1, 413, "over 1 s, which is the server's --question-t"),
        ("import time; a = b'x' * 2**28; time.sleep(60)", 60, 413, "over 256 MiB"),
        ("import os; os.kill(os.getpid(), 9)", 60, 500, "ended by signal 9"),
    ],
)
async def test_a_job_past_a_limit_is_ended(tmp_path, statement, timeout, status, words):
    pool = Pool(tmp_path, 256 * 2**20)
    with pytest.raises(RefusalError, match=words) as refusal:
        await pool.run(partial(exec, statement), timeout)
    assert refusal.value.status == status
    await pool.run(partial(exec, "pass"), 60)
    await pool.close()
