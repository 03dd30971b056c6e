"""Events in Avro and Protobuf, written and read by the formats' own libraries."""

import io
import json
from decimal import Decimal
from functools import cache

import fastavro
from google.protobuf.descriptor_pool import DescriptorPool
from google.protobuf.message_factory import GetMessageClass

from ladle.formats.schemas.body import Body
from ladle.formats.schemas.frames import Unframer
from ladle.formats.schemas.json_writer import JsonWriter
from ladle.formats.schemas.schema import Definition
from ladle.schemas.formats import build_schema
from ladle.schemas.protoc import compile_definition

compiled = cache(lambda text: compile_definition(Definition(text)))


def record_of(name="Event", **fields):
    listed = [{"name": field, "type": kind} for field, kind in fields.items()]
    return {"type": "record", "name": name, "fields": listed}


def avro(schema):
    return build_schema("AVRO", Definition(json.dumps(schema)))


def avro_bytes(schema, value):
    fastavro.schemaless_writer(out := io.BytesIO(), schema, value)
    return out.getvalue()


def message_class(files, name):
    pool = DescriptorPool()
    for file in files.file:
        pool.Add(file)
    return GetMessageClass(pool.FindMessageTypeByName(name))


def framed(schema_id, body):
    return b"\0" + schema_id.to_bytes(4) + body


def json_text(schema, data, limit=1_000_000):
    """What ladle makes of a body. Raises BadEventError."""
    body, out = Body(), JsonWriter(limit)
    body.open(data)
    Unframer("value", None, (), schema).decode(body, 0, len(data), out)
    return out.to_bytes()


def exactly(text):
    """JSON with every digit."""
    return json.loads(text, parse_float=Decimal)


def envelope(payload, **fields):
    """As Kafka Connect's JsonConverter writes a struct."""
    return json.dumps({"schema": connect_struct(**fields), "payload": payload}).encode()


def connect_struct(**fields):
    return {"type": "struct", "fields": [{**kind, "field": name} for name, kind in fields.items()]}


def connect_decimal(scale):
    name = "org.apache.kafka.connect.data.Decimal"
    return {"type": "bytes", "name": name, "parameters": {"scale": str(scale)}}
