"""Seeded events that lie close to both sides of every rule."""

from random import Random

from tests.support.data.batches import NOW, STAMP, record

PATHS = ["a", "a", "b", "a.b", "a.b.a", "a[1]", "[0].a", "b.10", "é", "a.", r"a\.b", "header:h"]
_NAMES = [b"a", b"b"] * 8 + [b"a.b", b"b.a", b"a[1]", b"1", b"", "é".encode(), b"\xff", rb"\u0061"]
_WORDS = b"null true false 0 -0 -1 01 1. .5 +1 1e999 1e-999 1E+2 NaN 20240301 {} []".split()
_TEXTS = [b"", b" ", b" 1", b"1_0", b"eu", b"base64:", b"\xff", "ü😀".encode(), b"x" * 40, b"\x7f"]
_TEXTS += [rb"\n", rb"\"", rb"\\", rb"\u0031", rb"\ud83d", rb"\ud83d\ude00", rb"\ude00\ud83d"]
_STRAY = b'{}[]",:\\ \t\n\r\x00\x1f\x0b\x80\xff-+.eE0129utnTZ'
_TESTS = ["=", "!=", "!=eu", "!=true", ">2", "<=1e9", "!=1", "!='1'", ">=2024-01-01", "<$5"]
_STAMPS = [STAMP] * 20 + [-1, 0, STAMP + 3_600_000, STAMP + 3_600_001, 2**61, -(2**61)]


class OddEvents(Random):
    def settings(self):
        def path(chance):
            return self.choice(PATHS) if self.random() < chance else None

        return {
            "key": path(0.5),
            "global_key": self.random() < 0.1,
            "weight": path(0.7),
            "default_weight": self.choice([None, 0.0, 2.5]),
            "time": path(0.3),
            "max_copies_field": path(0.2),
            "max_future": self.choice([3600.0, 1e12]),
            "max_event_bytes": self.choice([60, 10**6, 10**6]),
        }

    def shaping(self):
        """More settings."""

        def paths(chance, among=PATHS):
            return self.sample(among, self.randint(1, 2)) if self.random() < chance else []

        in_value = [path for path in PATHS if not path.startswith("header:")]
        weight = {"weight": "record:size"} if self.random() < 0.3 else {}
        return weight | {
            "key_fields": paths(0.4),
            "where": [path + self.choice(_TESTS) for path in paths(0.6)],
            "keep": paths(0.2, in_value),
            "drop": paths(0.3, in_value),
        }

    def record(self, offset):
        value = self.choice([b""] * 20 + [b"\xef\xbb\xbf"]) + self.container(depth=3)
        headers = [
            (self.choice(["h", "h", "H", "", "\udcff"]), self.choice([None, *[self.text()] * 5]))
            for _ in range(self.randrange(3))
        ]
        return record(
            None if self.random() < 0.03 else self.mutated(value, 0.2),
            key=self.choice([None, *_TEXTS]),
            offset=offset,
            timestamp=self.choice(_STAMPS),
            headers=headers,
        )

    def container(self, depth):
        def space():
            return self.choice([b"", b"", b"", b" ", b"\r\n\t"])

        members = [space() + self.value(depth - 1) + space() for _ in range(self.randrange(4))]
        if self.random() < 0.2:
            return b"[%b]" % b",".join(members * self.choice([1, 1, 6]))
        named = [b'%b"%b"%b:%b' % (space(), self.choice(_NAMES), space(), one) for one in members]
        return space() + b"{%b}" % b",".join(named) + space()

    def value(self, depth):
        kind = self.random()
        if kind < 0.25 and depth:
            return self.container(depth)
        if kind < 0.6:
            return self.number()
        if kind < 0.7:
            return self.choice(_WORDS)
        if kind < 0.71:
            levels = self.choice([28, 31, 32, 125, 126, 127, 128])
            return b"[" * levels + b"]" * levels
        return b'"%b"' % self.text()

    def text(self):
        return self.mutated(self.choice([self.number(), self.time(), self.choice(_TEXTS)]), 0.1)

    def number(self):
        whole = self.choice([self.randrange(10 ** self.randrange(1, 22)), self.randrange(5)])
        decimals = "".join(self.choices("0123456789", k=self.randrange(1, 21)))
        exponent = f"e{self.randrange(-330, 330)}"
        ending = self.choice(["", "", f".{decimals}", f".{decimals}", exponent])
        return f"{whole}{ending}".encode()

    def time(self):
        if self.random() < 0.4:
            scale = self.choice([1, 10**3, 10**6, 10**9])
            edge = self.choice([10**8, 10**11 // 1000, int(NOW) + 3600, 10**11])
            fraction = self.choice(["", f".{self.randrange(10 ** self.randrange(1, 22))}"])
            return f"{edge * scale + self.randrange(-2, 3)}{fraction}".encode()
        year = self.choice([1, 1969, 1970, 2000, 2023, 2024, 2100, 2400, 9998, 9999])
        date = f"{year:04}-{self.randrange(14):02}-{self.choice([0, 1, 28, 29, 30, 31, 32]):02}"
        clock = f"{self.randrange(25):02}:{self.randrange(61):02}:{self.randrange(61):02}"
        fraction = self.choice(["", ".", f".{self.randrange(10 ** self.randrange(1, 22))}"])
        offset = f"{self.choice('+-')}{self.randrange(25):02}:{self.choice([0, 30, 59, 60]):02}"
        zone = self.choice(["", "Z", "z", offset, offset])
        return f"{date}{self.choice('TT t')}{clock}{fraction}{zone}".encode()

    def mutated(self, data, chance):
        """Sometimes with a byte added, dropped or changed, or cut short."""
        if self.random() >= chance:
            return data
        at = self.randrange(len(data) + 1)
        stray = self.choice([b"", *[bytes([self.choice(_STRAY)])] * 3])
        return data[:at] + stray + data[at + self.choice([0, 0, 1, 1, 1, len(data)]) :]
