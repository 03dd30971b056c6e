"""Draws page.png: the page of a real `ladle serve`, on a worker's samples of made-up requests."""

import io
import json
import math
import random
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

from ladle.local.broker import Broker
from tests.support.app import App
from tests.support.browser import chromium
from tests.support.command import Ladle
from tests.support.serving import Server
from tests.support.topics import Sent

PICTURE = Path(__file__).with_name("page.png")
VIEW = "#key=checkout&tab=question&ask=mean&field=ms&by=region"
SERVICES = {"accounts": 3, "cart": 6, "checkout": 9, "images": 12, "reviews": 2, "search": 8}
USUAL_MS = {"asia": 190, "europe": 70, "us": 120}
HOURS = 24


def requests():
    """A day of them, in whose afternoon Europe is slow."""
    draw = random.Random(1)
    midnight = (int(time.time()) // 86_400 - 1) * 86_400
    for second in range(HOURS * 3600):
        (service,) = draw.choices(list(SERVICES), list(SERVICES.values()))
        region = draw.choice(list(USUAL_MS))
        trouble = 260 * math.exp(-((second / 3600 - 15.5) ** 2) / 3) if region == "europe" else 0
        ms = round((USUAL_MS[region] + trouble) * draw.lognormvariate(0, 0.4))
        event = json.dumps({"region": region, "ms": ms})
        yield Sent(service.encode(), event.encode(), timestamp=1000 * (midnight + second))


def photograph(url):
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1200, "height": 860}, device_scale_factor=1.5)
        page.goto(url + VIEW)
        page.locator(".timeline .plot").hover(position={"x": 340, "y": 100})
        return Image.open(io.BytesIO(page.screenshot()))


def draw(broker, ladle):
    settings = {"output": "samples", "weight": "ms", "size": 200, "window": "1h"}
    with App(broker.address, ladle, partitions=1, **settings) as app:
        records = list(requests())
        app.send(records)
        app.start()
        app.wait_for_events(len(records))
        picture = photograph(Server(ladle, "--brokers", broker.address, "--output", app.output).url)
    picture.convert("RGB").quantize().save(PICTURE, optimize=True)


if __name__ == "__main__":
    with TemporaryDirectory() as folder, Broker(Path(folder, "kafka")) as running:
        commands = Ladle(Path(folder))
        try:
            draw(running, commands)
        finally:
            commands.close()
