"""What an app was first started with."""

from collections.abc import Iterable

import msgspec

from ladle.apps.versions import Versioned
from ladle.durations import spell_duration
from ladle.errors import LadleError, SettingsError
from ladle.sampling.samplers.decay import HalfLife
from ladle.settings import RunSettings, ServiceSettings, ThinSettings

MANIFEST_KEY = b"manifest"
MANIFEST_VERSION = 3
"""Earlier workers pass over a setting that they do not know, and take versions up to 2. So they
would publish the fields that --drop-fields hides, if this did not stop them."""
_OF_VERSION_1 = {
    *("command", "--input", "--output", "--fraction", "--by", "--seed", "--method", "--size"),
    *("--max-copies", "--max-copies-field", "--half-life", "--key", "--global", "--weight"),
    "--time",
}


class Manifest(Versioned):
    settings: dict[str, str | None]
    """Those that the stored state depends on, by flag."""
    input_id: str
    start_offsets: list[int]
    """One for each input partition of the first start. These partitions are the keys' homes."""
    output_partitions: int
    is_being_reset: bool = False

    def to_json(self) -> bytes:
        return msgspec.json.encode(self)

    def start_offset(self, partition: int) -> int:
        return self.start_offsets[partition] if partition < len(self.start_offsets) else 0

    def check(self, settings: ServiceSettings) -> None:
        """Raise a LadleError unless these settings can carry on the app's state."""
        if self.is_being_reset:
            raise LadleError(
                f"a reset of the app '{settings.app_id}' has begun and not ended: "
                f"run 'ladle reset --app-id {settings.app_id}' again"
            )
        given = binding_settings(settings)
        is_same_command = given["command"] == self.settings["command"]
        unknown = [name for name, value in self.settings.items() if value and name not in given]
        if unknown and is_same_command:
            raise LadleError(
                f"the app '{settings.app_id}' was started with {', '.join(unknown)}, "
                "which this release does not know: upgrade ladle"
            )
        names = given if is_same_command else ["command"]
        differences = [
            f"{name} was {_shown(self.settings.get(name))} and is now {_shown(given[name])}"
            for name in names
            if self.settings.get(name) != given[name]
        ]
        if differences:
            raise SettingsError(
                f"the app '{settings.app_id}' has state that was built with other settings: "
                f"{'; '.join(differences)}. Start with a new --app-id and --output, or run "
                f"'ladle reset --app-id {settings.app_id}'"
            )


def binding_settings(settings: ServiceSettings) -> dict[str, str | None]:
    values: dict[str, object] = {"--input": settings.input, "--output": settings.output}
    values["--schema-registry or --value-schema"] = "set" if settings.decodes_by_schema else None
    values["--connect-json"] = "set" if settings.connect_json else None
    if isinstance(settings, ThinSettings | RunSettings):
        values["--where"] = _listed(sorted({f"{c.field}{c.comparison}" for c in settings.where}))
    if isinstance(settings, ThinSettings):
        values |= {"command": "thin", "--fraction": settings.fraction, "--by": settings.by}
        values |= {"--seed": None if settings.by else settings.seed}
    elif isinstance(settings, RunSettings):
        spec = settings.event_spec
        values |= {
            "command": "run",
            "--method": settings.method,
            "--size": settings.size,
            "--max-copies": settings.max_copies,
            "--max-copies-field": settings.max_copies_field,
            "--half-life": settings.half_life and _by_value(settings.half_life),
            "--seed": settings.seed,
            "--key": settings.key,
            "--global": "set" if settings.global_ else None,
            "--weight": spec.weight,
            "--weight record:size": "set" if spec.weighs_size else None,  # once a field's name
            "--key-fields": _listed(settings.key_fields),
            "--keep-fields": _listed(sorted(set(map(str, settings.keep_fields)))),
            "--drop-fields": _listed(sorted(set(map(str, settings.drop_fields)))),
            "--map": settings.map,
            "--time": settings.time,
            "--window": settings.window and spell_duration(settings.window),
        }
    return {name: None if value is None else str(value) for name, value in values.items()}


def version_for(settings: dict[str, str | None]) -> int:
    """The lowest that will do, so that an app without the later settings can be rolled back."""
    is_plain = all(name in _OF_VERSION_1 for name, value in settings.items() if value is not None)
    return 1 if is_plain else MANIFEST_VERSION


def _listed(values: Iterable[object]) -> str | None:
    texts = list(map(str, values))
    return msgspec.json.encode(texts).decode() if texts else None


def _by_value(life: HalfLife) -> str:
    """One spelling for 1m and 60s."""
    return f"{life.ticks}events" if life.by_count else spell_duration(life.ticks / 10**6)


def _shown(value: str | None) -> str:
    return "not set" if value is None else value
