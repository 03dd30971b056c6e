import os

import pytest

from ladle.settings import RunSettings
from ladle.settings.base import variable_of


@pytest.fixture
def settings_from(monkeypatch, tmp_path):
    """Loads a command's settings from a container's variables, which must all mean something."""

    def load(variables, group=RunSettings):
        assert set(variables) <= set(map(variable_of, group.model_fields))
        monkeypatch.chdir(tmp_path)  # away from any .env
        for name in [name for name in os.environ if name.startswith("LADLE_")]:
            monkeypatch.delenv(name)
        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        return group.load()

    return load
