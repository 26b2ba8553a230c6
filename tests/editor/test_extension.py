"""The VS Code extension names things that exist. Building it takes Node.js, so that is not done here."""

import json
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_manifest_agrees_with_the_project():
    manifest = json.loads((ROOT / "editors/vscode/package.json").read_text())
    (language,), (grammar,) = manifest["contributes"]["languages"], manifest["contributes"]["grammars"]
    bundled = json.loads((ROOT / "grammar" / Path(grammar["path"]).name).read_text())
    assert (grammar["scopeName"], grammar["language"]) == (bundled["scopeName"], language["id"])
    assert {manifest["main"], grammar["path"], language["configuration"]} == set(manifest["files"])
    assert json.loads((ROOT / "editors/vscode" / language["configuration"]).read_text())["comments"]
    assert manifest["version"] == tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
