"""The guard itself: that it runs the release, says why when it cannot, and notices a loss."""

import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest

import ladle
from tests.compatibility.probes import imports
from tests.support.release import Release


def test_the_release_is_not_todays_code(release, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(ladle.__file__).parents[1]))
    file = release.ask(pkgutil.resolve_name, "ladle:__file__")
    assert Path(file).is_relative_to(release.python.parents[1])


@pytest.mark.parametrize("is_repository", [False, True])
@pytest.mark.parametrize(("required", "outcome"), [("", pytest.skip), ("1", pytest.fail)])
def test_a_tree_without_the_history_says_so(
    tmp_path, monkeypatch, is_repository, required, outcome
):
    if is_repository:
        subprocess.run(f"git init --quiet '{tmp_path}'", shell=True)
    monkeypatch.setenv("GIT_CEILING_DIRECTORIES", str(tmp_path.parent))
    monkeypatch.setenv("REQUIRE_TOOLS", required)
    with pytest.raises((pytest.skip.Exception, pytest.fail.Exception), match="git history") as end:
        Release(tmp_path).install()
    assert end.type is outcome.Exception


@pytest.mark.parametrize(
    ("changed", "loss"),
    [
        (lambda a, b=1, new=2, *, c=3, d=4: None, None),
        (max, None),  # compiled, and without a signature
        (lambda a, renamed=1, *, c=3: None, "b is gone"),
        (lambda a, *, b=1, c=3: None, "b is gone, or is passed in another way"),
        (lambda a, new=2, b=1, *, c=3: None, "b has moved"),
        (lambda a, b=1, *, c: None, "c is now required"),
    ],
)
def test_only_a_change_that_breaks_a_call_is_a_loss(monkeypatch, changed, loss):
    def described(function):
        monkeypatch.setattr(sys, "subject", function, raising=False)
        return imports.describe(["sys.subject"])

    losses = imports.losses(described(lambda a, b=1, *, c=3: None), described(changed))
    assert [loss in each for each in losses] == ([True] if loss else [])
