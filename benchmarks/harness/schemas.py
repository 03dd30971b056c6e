"""The plain stream's event in Avro and in Protobuf, with a registry's frame."""

from tests.support.data.schemas import record_of

_AVRO = record_of(
    id="string",
    user="string",
    path="string",
    status="int",
    weight="double",
    region="string",
    tier="string",
)
_PROTOBUF = """
syntax = "proto3";
message Event {
  string id = 1;
  string user = 2;
  string path = 3;
  int32 status = 4;
  double weight = 5;
  string region = 6;
  string tier = 7;
}
"""
REGISTERED = [(1, _AVRO, "AVRO"), (2, _PROTOBUF, "PROTOBUF")]

# With the marks of the JSON event. The eight of the weight give way to a double.
FRAMED = {
    "avro": b"\0\0\0\0\x01"
    b"\x12IIIIIIIII\x18user-KKKKKKK\x22/catalog/item/PPP\x90\x03WWWWWWWW\x0eeu-west\x06pro",
    "protobuf": b"\0\0\0\0\x02\0"
    b"\x0a\x09IIIIIIIII\x12\x0cuser-KKKKKKK\x1a\x11/catalog/item/PPP\x20\xc8\x01\x29WWWWWWWW"
    b"\x32\x07eu-west\x3a\x03pro",
}
