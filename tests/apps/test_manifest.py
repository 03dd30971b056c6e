"""Which settings an app remembers, and which workers may carry it on."""

import pytest

from ladle.apps.manifest import Manifest, binding_settings, version_for
from ladle.apps.versions import decode_document
from ladle.errors import LadleError, SettingsError
from ladle.settings import RunSettings

SHAPING = [
    {"where": "a=1"},
    {"map": "copy:copy"},
    {"key_fields": "a,b"},
    {"keep_fields": "a"},
    {"drop_fields": "a"},
    {"weight": "record:size"},
]


def manifest_of(**flags):
    bound = binding_settings(RunSettings(**flags))
    rest = {"input_id": "", "start_offsets": [0], "output_partitions": 1}
    return Manifest(version=version_for(bound), settings=bound, **rest)


@pytest.mark.parametrize("flags", SHAPING)
def test_shaping_can_be_neither_added_nor_left_out(flags):
    manifest_of(**flags).check(RunSettings(**flags))
    for before, now in (flags, {}), ({}, flags):
        with pytest.raises(SettingsError, match="built with other settings"):
            manifest_of(**before).check(RunSettings(**now))


def test_order_and_spacing_matter_only_in_a_key():
    manifest = manifest_of(where=["a==1", "b <> 2"], drop_fields="x, y", key_fields="a,b")
    same = {"where": ["b!=2", "a = 1"], "drop_fields": ["y", "x"]}
    manifest.check(RunSettings(**same, key_fields="a,b"))
    with pytest.raises(SettingsError, match="--key-fields was"):
        manifest.check(RunSettings(**same, key_fields="b,a"))


@pytest.mark.parametrize("flags", [*SHAPING, {"window": "1h"}])
def test_a_worker_that_would_pass_over_a_setting_is_stopped_by_the_version(flags):
    assert decode_document(manifest_of().to_json(), Manifest, newest=1)
    with pytest.raises(LadleError, match="upgrade ladle"):
        decode_document(manifest_of(**flags).to_json(), Manifest, newest=2)


def test_a_setting_of_a_later_release_is_not_passed_over():
    manifest = manifest_of()
    manifest.settings["--hash-fields"] = None
    manifest.check(RunSettings())
    manifest.settings["--hash-fields"] = "email"
    with pytest.raises(LadleError, match="--hash-fields, which this release does not know"):
        manifest.check(RunSettings())
