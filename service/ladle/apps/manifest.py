"""What an app was first started with."""

import msgspec

from ladle.apps.versions import Versioned
from ladle.durations import spell_duration
from ladle.errors import LadleError, SettingsError
from ladle.sampling.samplers.decay import HalfLife
from ladle.settings import RunSettings, ServiceSettings, ThinSettings

MANIFEST_KEY = b"manifest"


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
        names = ["command"] if given["command"] != self.settings["command"] else given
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
    if isinstance(settings, ThinSettings):
        values |= {"command": "thin", "--fraction": settings.fraction, "--by": settings.by}
        values |= {"--seed": None if settings.by else settings.seed}
    elif isinstance(settings, RunSettings):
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
            "--weight": settings.event_spec.weight,
            "--time": settings.time,
            "--window": settings.window and spell_duration(settings.window),
        }
    return {name: None if value is None else str(value) for name, value in values.items()}


def _by_value(life: HalfLife) -> str:
    """One spelling for 1m and 60s."""
    return f"{life.ticks}events" if life.by_count else spell_duration(life.ticks / 10**6)


def _shown(value: str | None) -> str:
    return "not set" if value is None else value
