"""The function for --map. It imports nothing, since a measured worker loads it."""

_FACTORS = {"free": 1, "pro": 5}


def by_tier(event):
    """Works a weight out, and adds a field."""
    request = event.value
    request["weight"] *= _FACTORS[request["tier"]]
    request["section"] = request["path"].split("/")[1]
    return request
