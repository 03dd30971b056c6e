"""Orders as Confluent's own serializers write them, each with the JSON that ladle must make of it.

Each format's schema has references, and gains a field halfway.
"""

import base64
import json
from collections.abc import Iterator
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import NamedTuple

from confluent_kafka.schema_registry import Schema, SchemaReference, SchemaRegistryClient
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.schema_registry.json_schema import JSONSerializer
from confluent_kafka.schema_registry.protobuf import ProtobufSerializer
from confluent_kafka.serialization import MessageField, SerializationContext

from ladle.formats.schemas.schema import Definition
from ladle.schemas.protoc import compile_definition
from tests.support.data.schemas import message_class, record_of
from tests.support.data.stream import START
from tests.support.topics import Sent

SHOPS = 4
_BY_TOPIC = {"subject.name.strategy.type": "TOPIC"}
_AT = datetime.fromtimestamp(START // 1000, UTC).replace(microsecond=123456)
_SPELLED_AT = _AT.isoformat().replace("+00:00", "Z")


class Order(NamedTuple):
    record: Sent
    key: str
    event: dict
    """Its weight is `price.amount`, and its time `at`."""

    @property
    def schema_id(self):
        return int.from_bytes(self.record.value[1:5])


class Writer:
    """Registers schemas under a topic's subjects. Each key's orders go to every partition."""

    def __init__(self, url, topic):
        self._client, self._topic = SchemaRegistryClient({"url": url}), topic

    def avro(self, count) -> Iterator[Order]:
        cents = {"type": "bytes", "logicalType": "decimal", "precision": 9, "scale": 2}
        money = self._reference("shop.Money", record_of("shop.Money", amount=cents), "AVRO")
        fields = {
            "id": "long",
            "price": "shop.Money",
            "at": {"type": "long", "logicalType": "timestamp-micros"},
            "day": {"type": "int", "logicalType": "date"},
            "note": ["null", "string", "double"],
            "state": {"type": "enum", "name": "State", "symbols": ["NEW", "PAID"]},
            "lines": {"type": "array", "items": record_of("Line", sku="bytes")},
            "counts": {"type": "map", "values": "int"},
        }
        later = record_of("shop.Order", **fields)
        later["fields"].append({"name": "coupon", "type": "string", "default": ""})
        values = [
            AvroSerializer(self._client, Schema(json.dumps(each), "AVRO", [money]), conf=_BY_TOPIC)
            for each in (record_of("shop.Order", **fields), later)
        ]
        keys = AvroSerializer(self._client, '"string"', conf=_BY_TOPIC)
        for n in range(count):
            is_later, note = 2 * n >= count, [None, 'é\n"', 0.5][n % 3]
            event = {"id": 2**62 + n, "price": {"amount": Decimal(n + 1) / 4}, "note": note}
            event |= {"state": "PAID", "counts": {"a": -n}} | ({"coupon": "x"} if is_later else {})
            given = event | {"at": _AT, "day": date(2026, 3, 1), "lines": [{"sku": b"\xff"}] * 2}
            event |= {"at": _SPELLED_AT, "day": "2026-03-01", "lines": [{"sku": "/w=="}] * 2}
            key = f"shop-{n % SHOPS}"
            yield Order(self._record(n, keys, key, values[is_later], given), key, event)

    def protobuf(self, count) -> Iterator[Order]:
        """The key is the file's first message, and the value its second."""
        name = f"{self._topic}-money.proto"
        money = Definition('syntax = "proto3"; package shop; message Money { double amount = 1; }')
        text = _ORDERS_PROTO.replace("MONEY", name)
        files = [
            compile_definition(Definition(text.replace("LATER", later), ((name, money),)))
            for later in ("", "string coupon = 9;")
        ]
        kinds = [message_class(each, "shop.Order") for each in files]
        values = [ProtobufSerializer(kind, self._client, _BY_TOPIC) for kind in kinds]
        shop = message_class(files[0], "shop.Shop")
        keys = ProtobufSerializer(shop, self._client, _BY_TOPIC)
        for n in range(count):
            is_later = 2 * n >= count
            event = {"id": 2**63 + n, "price": {"amount": (n + 1) / 4}, "counts": {"a": -n}}
            event |= [{"card": "é"}, {"voucher": 0}, {}][n % 3]
            event |= {"coupon": "x"} if is_later else {}
            given = kinds[is_later](**event, at=_AT, lines=[{"sku": b"\xff"}, {}], state=n % 2)
            event |= {"at": _SPELLED_AT, "state": ["NEW", "PAID"][n % 2]}
            event |= {"lines": [{"sku": base64.b64encode(b"\xff").decode()}, {"sku": ""}]}
            record = self._record(n, keys, shop(number=n % SHOPS), values[is_later], given)
            yield Order(record, f'{{"number":{n % SHOPS}}}', event)

    def json(self, count) -> Iterator[Order]:
        amount = {"type": "object", "properties": {"amount": {"type": "number"}}}
        money = self._reference("money.json", amount, "JSON")
        first = {"price": {"$ref": "money.json"}, "note": {"type": ["null", "string"]}}
        values = [
            JSONSerializer(
                Schema(json.dumps({"title": "Order", "properties": each}), "JSON", [money]),
                self._client,
                conf=_BY_TOPIC,
            )
            for each in (first, first | {"coupon": {"type": "string"}})
        ]
        shop = {"$schema": "http://json-schema.org/draft-07/schema#", "type": "integer"}
        keys = JSONSerializer(json.dumps(shop), self._client, conf=_BY_TOPIC)
        for n in range(count):
            event = {"id": 2**62 + n, "price": {"amount": (n + 1) / 4}, "at": _SPELLED_AT}
            event |= {"note": [None, "é"][n % 2], "lines": [{"sku": "a"}]}
            record = self._record(n, keys, n % SHOPS, values[2 * n >= count], event)
            yield Order(record, str(n % SHOPS), event)

    def _reference(self, name, schema, kind):
        subject = f"{self._topic}-{name}"
        self._client.register_schema(subject, Schema(json.dumps(schema), kind))
        return SchemaReference(name, subject, 1)

    def _record(self, number, write_key, key, write_value, value):
        key = write_key(key, SerializationContext(self._topic, MessageField.KEY))
        value = write_value(value, SerializationContext(self._topic, MessageField.VALUE))
        return Sent(key, value, number % 3, START + number)


_ORDERS_PROTO = """
syntax = "proto3";
package shop;
import "google/protobuf/timestamp.proto";
import "MONEY";
message Shop { int32 number = 1; }
message Order {
  enum State { NEW = 0; PAID = 1; }
  message Line { bytes sku = 1; }
  uint64 id = 1;
  Money price = 2;
  google.protobuf.Timestamp at = 3;
  oneof payment { string card = 4; int32 voucher = 5; }
  State state = 6;
  repeated Line lines = 7;
  map<string, sint32> counts = 8;
  LATER
}
"""
