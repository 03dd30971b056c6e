"""Random schemas with values that fit them, and damage to their bytes."""

import struct
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from itertools import count
from uuid import UUID

from tests.support.data.schemas import record_of

_LETTERS = 'abc 09"\\/,:{}\n\0\x7f\xe9\u20ac\u2028\U0001f600'
_MICROSECONDS = (datetime.max - datetime.min) // timedelta(microseconds=1)


def random_text(rng):
    return "".join(rng.choices(_LETTERS[: rng.choice([3, 99])], k=rng.choice([0, 1, 5, 70])))


def random_integer(rng, bits):
    size = rng.choice([1, 6, 7, 13, bits - 1, bits - 1])
    return rng.choice([-(2**size), 2**size - 1, rng.randrange(-(2**size), 2**size)])


def random_float(rng, code):
    """Of "f" or "d": any bits, or a number as people write them."""
    size = struct.calcsize(code)
    short = round(rng.uniform(-1, 1) * 10 ** rng.randrange(-5, 12), rng.randrange(8))
    odd = rng.choice([0.0, -0.0, 0.5, 2.0**-20, 1e9, 1e-4, float("inf"), float("-inf")])
    packed = rng.choice([rng.randbytes(size), struct.pack(code, short), struct.pack(code, odd)])
    return struct.unpack(code, packed)[0]


def _moment(rng, step):
    return datetime.min + timedelta(microseconds=rng.randrange(_MICROSECONDS) // step * step)


def _logical(kind, name, **more):
    return {"type": kind, "logicalType": name, **more}


_AVRO_LEAVES = [
    ("null", lambda _: None),
    ("boolean", lambda rng: rng.random() < 0.5),
    ("int", lambda rng: random_integer(rng, 32)),
    ("long", lambda rng: random_integer(rng, 64)),
    ("float", lambda rng: random_float(rng, "f")),
    ("double", lambda rng: random_float(rng, "d")),
    ("string", random_text),
    ({"type": "string", "avro.java.string": "String"}, random_text),
    ("bytes", lambda rng: rng.randbytes(rng.randrange(9))),
    (_logical("long", "unheard-of"), lambda rng: random_integer(rng, 64)),
    (_logical("string", "uuid"), lambda rng: UUID(int=rng.getrandbits(128))),
    (_logical("int", "date"), lambda rng: date.fromordinal(rng.randint(1, date.max.toordinal()))),
    (_logical("int", "time-millis"), lambda rng: _moment(rng, 1000).time()),
    (_logical("long", "time-micros"), lambda rng: rng.choice([time(), _moment(rng, 1).time()])),
    (_logical("long", "timestamp-millis"), lambda rng: _moment(rng, 1000).replace(tzinfo=UTC)),
    (_logical("long", "timestamp-micros"), lambda rng: _moment(rng, 1).replace(tzinfo=UTC)),
    (_logical("long", "local-timestamp-micros"), lambda rng: _moment(rng, 1)),
    *(
        (
            _logical("bytes", "decimal", precision=38, scale=scale),
            lambda rng, scale=scale: Decimal(
                f"{random_integer(rng, rng.choice([64, 120]))}e-{scale}"
            ),
        )
        for scale in (0, 2, 18, 30)
    ),
]


def random_avro(rng, depth=4, names=None):
    """A schema, and a function that makes its values."""
    names = names or (f"space.Type{number}" for number in count())
    kind = rng.choice(["leaf", "enum", "fixed", *["record", "array", "map", "union"] * depth])
    if kind == "leaf" or (kind in ("enum", "fixed") and rng.random() < 0.8):
        return rng.choice(_AVRO_LEAVES)
    if kind == "enum":
        symbols = [f"S{number}" for number in range(rng.choice([1, 3, 200]))]
        return {"type": kind, "name": next(names), "symbols": symbols}, lambda r: r.choice(symbols)
    if kind == "fixed":
        size = rng.randrange(1, 20)
        return {"type": kind, "name": next(names), "size": size}, lambda r: r.randbytes(size)
    if kind in ("record", "union"):
        return _random_records(rng, depth, names, is_union=kind == "union")
    schema, make = random_avro(rng, depth - 1, names)
    if kind == "array":
        return {"type": kind, "items": schema}, lambda r: [make(r) for _ in range(r.randrange(3))]
    entries = lambda r: {random_text(r): make(r) for _ in range(r.randrange(3))}  # noqa: E731
    return {"type": kind, "values": schema}, entries


def _random_records(rng, depth, names, is_union):
    name = next(names)
    parts = {
        f"f{n}": random_avro(rng, rng.randrange(depth), names) for n in range(rng.randrange(7))
    }
    schema = record_of(name, **{field: kind for field, (kind, _) in parts.items()})

    def make(r):
        return {field: make_part(r) for field, (_, make_part) in parts.items()}

    if not is_union:
        return schema, make
    schema["fields"].append({"name": "next", "type": ["null", name]})

    def make_link(r):
        return make(r) | {"next": make_link(r) if r.random() < 0.3 else None}

    return ["null", "string", schema], lambda r: r.choice([None, "text", make_link(r)])


_PROTO_SCALARS = {
    "double": lambda rng: random_float(rng, "d"),
    "float": lambda rng: random_float(rng, "f"),
    "bool": lambda rng: rng.random() < 0.5,
    "string": random_text,
    "bytes": lambda rng: rng.randbytes(rng.randrange(9)),
    **{
        f"{name}{bits}": lambda rng, bits=bits, name=name: (
            random_integer(rng, bits) % 2**bits if name[0] in "uf" else random_integer(rng, bits)
        )
        for name in ("int", "uint", "sint", "fixed", "sfixed")
        for bits in (32, 64)
    },
}
_SYNTAXES = {
    "proto2": ('syntax = "proto2";', ["optional", "repeated"]),
    "proto3": ('syntax = "proto3";', ["", "optional", "repeated"]),
    "2023": ('edition = "2023"; option features.message_encoding = DELIMITED;', ["", "repeated"]),
}


def random_proto(rng, syntax, messages=25):
    """A file with the messages M0, M1 and so on."""
    opening, labels = _SYNTAXES[syntax]
    kinds = [*_PROTO_SCALARS, "Colour", "Colour"]
    keys = [kind for kind in _PROTO_SCALARS if kind not in ("double", "float", "bytes")]
    lines = [opening, "enum Colour { NONE = 0; RED = 1; DARK = -5; }"]
    for message in range(messages):
        numbers = [*rng.sample(range(1, 16), 7), 127, 128, rng.randrange(20_000, 2**29)]
        rng.shuffle(numbers)
        types = [*kinds, *(f"M{rng.randrange(messages)}" for _ in range(4))]
        fields = [f"{rng.choice(types)} field_{number} = {number};" for number in numbers]
        lines += [
            f"message M{message} {{",
            *(f"{rng.choice(labels)} {field}" for field in fields[:6]),
            f"oneof choice {{ {' '.join(fields[6:9])} }}",
            f"map<{rng.choice(keys)}, {fields[9].replace(' ', '> ', 1)} }}",
        ]
    return "\n".join(lines)


def fill_message(rng, message, depth=3):
    for field in message.DESCRIPTOR.fields:
        for _ in range(rng.randrange(4 if field.is_repeated else 2)):
            _fill_field(rng, message, field, depth)
    return message


def _fill_field(rng, message, field, depth):
    held = getattr(message, field.name)
    if field.message_type and field.message_type.GetOptions().map_entry:
        key, value = field.message_type.fields
        if not value.message_type:
            held[_scalar(rng, key)] = _scalar(rng, value)
        elif depth:
            fill_message(rng, held[_scalar(rng, key)], depth - 1)
    elif field.message_type:
        if depth:
            fill_message(rng, held.add() if field.is_repeated else held, depth - 1).SetInParent()
    elif field.is_repeated:
        held.append(_scalar(rng, field))
    else:
        setattr(message, field.name, _scalar(rng, field))


def _scalar(rng, field):
    if field.enum_type:
        return rng.choice(field.enum_type.values).number
    name = next(
        name for name in _PROTO_SCALARS if getattr(field, f"TYPE_{name.upper()}") == field.type
    )
    return _PROTO_SCALARS[name](rng)


def damaged(rng, data):
    """With a few bytes changed, dropped, repeated or put in."""
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 6])):
        at, size = rng.randint(0, len(data)), rng.choice([0, 1, 1, 2, 9, 999])
        huge = b"\xff" * rng.randrange(11) + bytes([rng.choice([0, 1, 0x7F])])
        other = data[rng.randint(0, len(data)) :][:20] * rng.choice([1, 1, 200])
        data[at : at + size] = rng.choice([b"", rng.randbytes(1), rng.randbytes(4), huge, other])
    return bytes(data)
