import csv
import json
from types import SimpleNamespace

import pytest


@pytest.fixture
def analyze(cli, tmp_path):
    """Run `analyze`, and read back what it wrote."""

    def run(*args, out="out"):
        folder = tmp_path / out
        status, printed, errors = cli("analyze", "--out", folder, *args)
        assert status == 0, errors
        tables = {
            path.stem: list(csv.DictReader(path.read_text("utf-8").splitlines()))
            for path in folder.glob("*.csv")
        }
        summary = json.loads((folder / "summary.json").read_text("utf-8"))
        return SimpleNamespace(folder=folder, printed=printed, summary=summary, **tables)

    return run
