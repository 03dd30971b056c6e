"""The file of --value-schema."""

import json

import pytest
from google.protobuf.descriptor_pb2 import FileDescriptorSet

from ladle.errors import SettingsError
from ladle.schemas.formats import load_schema
from tests.support.data.schemas import compiled, json_text, record_of

AVRO = json.dumps(record_of(größe="int"), ensure_ascii=False, indent=2)
PROTO = """// Größe
syntax = "proto3";
package shop;
import "google/protobuf/wrappers.proto";
message Order { google.protobuf.Int32Value size = 1; }
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_content_tells_the_format(tmp_path, encoding):
    (path := tmp_path / "schema").write_text(AVRO, encoding, newline="\r\n")
    assert json.loads(json_text(load_schema(path, None), b"\x0e")) == {"größe": 7}
    path.write_text(PROTO, encoding, newline="\r\n")
    assert json_text(load_schema(path, None), b"\x0a\x02\x08\x07") == b'{"size":7}'


def test_a_descriptor_set_needs_no_built_in_files(tmp_path):
    for files in compiled(PROTO).file, compiled(PROTO).file[-1:]:
        (path := tmp_path / "set.pb").write_bytes(FileDescriptorSet(file=files).SerializeToString())
        assert json_text(load_schema(path, "shop.Order"), b"\x0a\0") == b'{"size":0}'


def test_imports_are_found_from_a_folder_above(tmp_path):
    (folder := tmp_path / "shop" / "v1").mkdir(parents=True)
    (folder / "order.proto").write_text(PROTO)
    text = 'syntax = "proto3"; import "shop/v1/order.proto"; message Cart { shop.Order last = 1; }'
    (folder / "cart.proto").write_text(text)
    assert json_text(load_schema(folder / "cart.proto", None), b"\x0a\0") == b'{"last":{}}'


@pytest.mark.parametrize(
    ("name", "content", "message", "why"),
    [
        ("a.avsc", "", None, "it is empty"),
        ("a.avsc", AVRO[:-5], None, "no Avro schema"),
        ("a.avsc", AVRO, "Order", "--value-message is for Protobuf"),
        ("a.json", '{"type": "object"}', None, "'object', which is not defined"),
        ("a.proto", PROTO + "message {", None, r"a\.proto:6:\d+: Expected message name"),
        ("a.proto", PROTO + "message Other {}", None, "one of: shop.Order, shop.Other"),
        ("a.proto", PROTO, "Ordre", "one of: shop.Order"),
        ("a.proto", PROTO.replace("wrappers", "gone"), None, "gone.proto"),
        ("a.avro", "Obj\x01\x04", None, "neither an .avsc, a .proto nor a descriptor set"),
    ],
)
def test_a_wrong_file_is_refused(tmp_path, name, content, message, why):
    (tmp_path / name).write_text(content, "utf-8")
    with pytest.raises(SettingsError, match=why):
        load_schema(tmp_path / name, message)
