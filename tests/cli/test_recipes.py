"""Runs the manual's examples on files, and checks what is said of them."""

import csv
import json
import os
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path
from statistics import median

import pytest

from ladle import Snapshot

DOCS = Path(__file__).parents[2] / "docs"


def run(page, heading, folder):
    """The lines that the first example below a heading prints."""
    example = rf"# {heading}\n.*?```(sh|python)\n(.*?)```"
    language, code = re.search(example, (DOCS / page).read_text("utf-8"), re.DOTALL).groups()
    program = ["bash", "-eo", "pipefail"] if language == "sh" else [sys.executable]
    environment = {name: text for name, text in os.environ.items() if name[:6] != "LADLE_"}
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{environment['PATH']}"
    result = subprocess.run(
        [*program, "-c", code], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout.splitlines()


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    checkout = tmp_path_factory.mktemp("checkout")
    (checkout / "docs").symlink_to(DOCS)
    run("recipes.md", "Recipes", checkout)
    return checkout / "recipes"


def lines_of(path):
    return path.read_text("utf-8").splitlines()


def numbers_in(line):
    return [float(number.replace(",", "")) for number in re.findall(r"\d[\d,.]*", line)]


def test_slow_requests(data):
    printed = run("recipes.md", "The slow requests of each endpoint", data)
    sampled = [json.loads(line) for line in printed]
    usual = median(json.loads(line)["ms"] for line in lines_of(data / "requests.jsonl"))
    endpoints = Counter(request["endpoint"] for request in sampled)
    assert endpoints == {"/search": 20, "/cart": 20, "/login": 20}
    assert median(request["ms"] for request in sampled) > 4 * usual


def test_the_hour_of_an_incident(data):
    printed = run("recipes.md", "The slow requests between 14:00 and 15:00 yesterday", data)
    requests = map(json.loads, lines_of(data / "traffic.jsonl"))
    in_hour = [request for request in requests if "T14:" in request["time"]]
    truth = sum(request["ms"] for request in in_hour if request["host"] == "web-3")
    _, _, low, high, _ = numbers_in(printed[1])
    assert printed[1].startswith("web-3")
    assert 0.9 * sum(request["ms"] for request in in_hour) < low < truth < high
    rows = list(csv.DictReader(lines_of(data / "incident.csv")))
    assert (len(rows), {row["time"][:13] for row in rows}) == (100, {"2025-03-01T14"})
    slow = {line[11:13]: numbers_in(line[20:])[0] for line in printed if line[:5] == "2025-"}
    assert (len(slow), [hour for hour, count in slow.items() if count > 5]) == (24, ["14"])


@pytest.mark.parametrize("tool", ["pandas", "DuckDB"])
def test_weighted_rows_give_the_estimates(data, tool):
    run("export.md", "Exporting", data)
    printed = "\n".join(run("export.md", f"With {tool}", data))
    snapshot = Snapshot.from_json((data / "samples.jsonl").read_bytes())
    for country in "US", "DE", "BR", "JP":
        own = [item for item in snapshot.items if item.value["country"] == country]
        orders = sum(item.represents for item in own)
        revenue = sum(item.represents * item.value["amount"] for item in own)
        assert numbers_in(re.search(f"{country}.*", printed)[0]) == [round(orders), round(revenue)]


def accesses(data):
    return [json.loads(line) for line in lines_of(data / "access.jsonl")]


def test_only_the_errors(data):
    printed = run("recipes.md", "Only the errors, without e-mail addresses", data)
    failed = Counter((r["region"], r["path"]) for r in accesses(data) if r["status"] >= 500)
    snapshots = list(map(json.loads, printed))
    assert {tuple(json.loads(each["key"])): each["events"] for each in snapshots} == failed
    assert {len(each["items"]) for each in snapshots} == {5}
    assert "@" not in "".join(printed)


def test_what_fills_a_topic(data):
    [snapshot] = map(json.loads, run("recipes.md", "What fills a topic", data))
    lines = lines_of(data / "access.jsonl")
    assert snapshot["total_weight"] == sum(map(len, lines))
    share = sum(len(line) for line in lines if "/cart" in line) / snapshot["total_weight"]
    carts = sum(item["value"] == {"path": "/cart"} for item in snapshot["items"])
    assert carts == pytest.approx(500 * share, abs=4 * (500 * share * (1 - share)) ** 0.5)


def test_equal_classes(data):
    rows = csv.DictReader(run("recipes.md", "Equal samples of unequal classes", data))
    assert Counter(row["label"] for row in rows) == {"ham": 100, "spam": 100, "phishing": 100}


def test_trending(data):
    tags = Counter(row["tag"] for row in csv.DictReader(lines_of(data / "posts.csv")))
    assert max(tags, key=tags.get) == "#football"
    assert run("recipes.md", "What is trending now", data)[1].startswith("#eclipse")


def test_revenue(data):
    truth = Counter()
    for order in csv.DictReader(lines_of(data / "orders.csv")):
        truth[order["country"]] += float(order["amount"])
    printed = run("recipes.md", "Revenue by country", data)
    answers = {line[:2]: numbers_in(line) for line in printed if line[:2] in truth}
    assert sum(answer[0] for answer in answers.values()) == pytest.approx(truth.total(), abs=2)
    for country, (value, low, high, *_) in answers.items():
        assert abs(value - truth[country]) < high - low  # about four standard errors


def test_repeats(data):
    by_query, by_user = run("recipes.md", "The share of queries that are repeats", data)
    pairs_kept, queries_kept = 4000 * 0.1**2, 20_000 * 0.1
    assert float(by_query) == pytest.approx(0.02, abs=4 * pairs_kept**0.5 / queries_kept)
    assert float(by_user) == 0.2


def test_merging(data):
    amounts = [float(order["amount"]) for order in csv.DictReader(lines_of(data / "orders.csv"))]
    [line] = run("recipes.md", "Merging samples from several machines", data)
    orders, bound, low, high = numbers_in(line)
    assert orders == len(amounts)
    assert abs(sum(each for each in amounts if each > bound) - (low + high) / 2) < high - low


def test_the_examples_of_the_page_on_files(data):
    printed = run("files.md", "Sampling a file", data)
    assert (printed[0], printed[6], printed[15]) == (*["id,country,amount"] * 2, "user,query")
    assert all(map(str.isdecimal, printed[-3:]))
    assert json.loads((data / "samples.jsonl").read_bytes())["events"] == 20_000
    assert sorted(lines_of(data / "shuffled.csv")) == sorted(lines_of(data / "orders.csv"))


def test_the_examples_of_the_page_on_shaping(data):
    errors = list(map(json.loads, run("shaping.md", "Shaping", data)))
    assert list(Counter((each["region"], each["path"]) for each in errors).values()) == [2] * 6
    assert all(each["status"] >= 500 and list(each["user"]) == ["id"] for each in errors)
    kept = list(map(json.loads, run("shaping.md", "Private fields", data)))
    assert [[*each, *each["user"]] for each in kept] == [["path", "user", "id"]] * 3
    costs = list(map(json.loads, run("shaping.md", "Map", data)))
    assert Counter(each["path"] for each in costs) == {"/cart": 2, "/download": 2}
