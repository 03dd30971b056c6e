"""docs/serving.md has every route and metric."""

import re

from prometheus_client.parser import text_string_to_metric_families

from tests.support.deployment import read_page

PAGE = read_page("serving.md")


def test_each_route_is_listed(plain):
    listed = set(re.findall(r"`(/[\w/.]*)[`?]", PAGE))
    assert set(plain.get("/openapi.json").json["paths"]) <= listed


def test_each_metric_is_listed_with_its_meaning_and_names_no_key(plain):
    plain.api("snapshot", key="Straße")
    text = plain.get("/metrics").body.decode()
    assert 'ladle_serve_requests_total{route="/api/snapshot",status="200"}' in text
    assert "Straße" not in text
    meanings = {
        family.name: family.documentation
        for family in text_string_to_metric_families(text)
        if family.name.startswith("ladle_")
    }
    rows = re.findall(r"^\| `(ladle_\w+?)(?:_total)?(?:\{.*\})?` \| \w+ \| (.*) \|$", PAGE, re.M)
    assert dict(rows) == meanings
