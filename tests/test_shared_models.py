"""The reference models compile unchanged, with every public instance."""

import csv

import pytest

import swarmlang
from tests.support.shared import shared

pytestmark = pytest.mark.filterwarnings("error::swarmlang.DataWarning")

STRUCTURES = {
    "qap": "quadratic-assignment",
    "q3ap": "quadratic-3d-assignment",
    "lop": "linear-ordering",
    "scp": "set-covering",
    "spp": "set-partitioning",
    "gap": "generalized-assignment",
    "lap": "linear-assignment",
    "ap3": "axial-assignment",
}


@pytest.mark.parametrize("family", STRUCTURES)
def test_every_instance_loads_with_its_structure(family):
    listed = [
        row for row in csv.DictReader(shared("instances/values.csv").read_text().splitlines()) if row["model"] == family
    ]
    assert listed
    for row in listed:
        path = shared(f"instances/{row['file']}")
        data = ({"cost": path}, None) if row["format"] == "table" else (path, row["format"])
        assert swarmlang.load(shared(f"models/{family}.swm"), *data).structure == STRUCTURES[family], row["file"]


@pytest.mark.parametrize(
    ("name", "instance", "format", "structure"),
    [
        ("hungarian", None, None, "linear-assignment"),
        ("matching", None, None, "set-packing"),
        ("reviewers", None, None, "general"),
        ("seating", None, None, "general"),
        ("makespan", "gap/d10200", "orlib-gap", "general"),
        ("layout", "qap/sko100a.dat", "qaplib", "quadratic-assignment"),
        ("qap_binary", "qap/tai256c.dat", "qaplib", "quadratic-assignment"),
    ],
)
def test_the_other_models_compile(name, instance, format, structure):
    data = instance and shared(f"instances/{instance}")
    assert swarmlang.load(shared(f"models/{name}.swm"), data, format).structure == structure


@pytest.mark.parametrize("name", ["colouring", "exam", "grouping", "knapsack", "packing", "roster", "timetable"])
def test_a_field_model_gets_no_warning(name, monkeypatch):
    folder = shared(f"field/{name}")
    monkeypatch.chdir(min(folder.glob("instances/*"), key=lambda each: sum(f.stat().st_size for f in each.iterdir())))
    assert swarmlang.parse((folder / "model.swm").read_text()).check().warnings == []
