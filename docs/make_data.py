"""Write the made-up files that docs/recipes.md uses, into the current folder."""

import csv
import json
import random
from datetime import datetime, timedelta
from pathlib import Path

ROWS = 20_000
START = datetime(2025, 3, 1)
rng = random.Random(1)


def write_csv(name, header, rows):
    with Path(name).open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *rows])


def write_json_lines(name, events):
    Path(name).write_text("".join(json.dumps(each) + "\n" for each in events), encoding="utf-8")


def requests():
    """Most requests are quick, and a few take a hundred times as long."""
    for number in range(ROWS):
        endpoint = rng.choices(["/search", "/cart", "/login"], [80, 15, 5])[0]
        yield {"id": number, "endpoint": endpoint, "ms": round(rng.lognormvariate(3, 1.5), 1)}


def messages():
    for number in range(ROWS):
        yield number, rng.choices(["ham", "spam", "phishing"], [95, 4, 1])[0], rng.randrange(500)


def posts():
    """A day in which #football leads, until #eclipse takes over for the last two hours."""
    for number in range(ROWS):
        time = START + timedelta(days=number / ROWS)
        eclipse = 150 if time.hour >= 22 else 1
        [tag] = rng.choices(["#football", "#weather", "#eclipse"], [60, 40, eclipse])
        yield time.isoformat(timespec="seconds"), tag


def orders():
    for number in range(ROWS):
        country = rng.choices(["US", "DE", "BR", "JP"], [50, 25, 15, 10])[0]
        yield number, country, round(rng.lognormvariate(3.5, 1.2), 2)


def queries():
    """Each user asks 12 things once and 4 things twice, so a fifth of all queries are repeats."""
    rows = [
        (f"user{user}", f"topic{topic}")
        for user in range(ROWS // 20)
        for topic in [*range(16), *range(4)]
    ]
    return rng.sample(rows, len(rows))


def traffic():
    """A day of requests. From 14:00 to 15:00, one host takes a hundred times as long."""
    for number in range(ROWS):
        time = START + timedelta(days=number / ROWS)
        host = f"web-{rng.randint(1, 8)}"
        ms = rng.lognormvariate(3, 1) * (100 if (time.hour, host) == (14, "web-3") else 1)
        yield {"time": time.isoformat(timespec="seconds"), "host": host, "ms": round(ms, 1)}


def accesses():
    """One request in 50 fails. The few downloads make most of the traffic."""
    usual_bytes = {"/health": 20, "/cart": 2000, "/download": 2_000_000}
    for _ in range(ROWS):
        [path], user = rng.choices(list(usual_bytes), [30, 65, 5]), rng.randrange(500)
        yield {
            "region": rng.choice(["eu", "us"]),
            "path": path,
            "status": rng.choices([200, 404, 500, 503], [93, 5, 1, 1])[0],
            "bytes": round(usual_bytes[path] * rng.lognormvariate(0, 1)),
            "user": {"id": user, "email": f"user{user}@example.com"},
        }


if __name__ == "__main__":
    write_json_lines("requests.jsonl", requests())
    write_csv("messages.csv", ["id", "label", "words"], messages())
    write_csv("posts.csv", ["time", "tag"], posts())
    write_csv("orders.csv", ["id", "country", "amount"], orders())
    write_csv("queries.csv", ["user", "query"], queries())
    write_json_lines("traffic.jsonl", traffic())
    write_json_lines("access.jsonl", accesses())
