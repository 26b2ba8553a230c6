"""The commands that help to write a model."""

from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
NAMES = sorted(model.parent.name for model in EXAMPLES.glob("*/model.swm"))


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_every_example_is_listed_and_copied_whole(swarmlang_command):
    listed = swarmlang_command("example").out.splitlines()
    assert [line.split()[0] for line in listed[:-2]] == NAMES and "crews     Crew pairing" in listed
    for name in NAMES:
        assert swarmlang_command("example", name).status == 0
        assert contents(Path(name)) == contents(EXAMPLES / name)


def test_an_example_replaces_nothing(swarmlang_command):
    swarmlang_command("example", "rota")
    status, _, complaint = swarmlang_command("example", "rota", files={"rota/model.swm": "mine"})
    assert status == 2 and "already exists" in complaint and Path("rota/model.swm").read_text() == "mine"


def test_a_misspelt_example(swarmlang_command):
    status, _, complaint = swarmlang_command("example", "weding")
    assert status == 2 and "did you mean wedding?" in complaint and not list(Path().iterdir())


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("so", ["plain,solve"]),
        ("solve m.swm --time", ["plain,--time-limit"]),
        ("solve m.swm --backend cp", ["plain,cpsat"]),
        ("verify m.swm --backend ta", ["plain,tabu"]),
        ("solve m.swm --data co", ["file,co"]),
        ("solve m.swm --relax rest --ne", ["plain,--near"]),
        ("example r", ["plain,ranking", "plain,rota"]),
    ],
)
def test_the_shell_completes(typed, offered, swarmlang_command, monkeypatch, capsys):
    monkeypatch.setenv("_SWARMLANG_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_WORDS", f"swarmlang {typed}")
    monkeypatch.setenv("COMP_CWORD", str(len(typed.split())))
    with pytest.raises(SystemExit):
        swarmlang_command()
    assert capsys.readouterr().out.split() == offered


MESSY, TIDY = "dim  Café=1 .. 3 # três\nvar x:subset Café", "dim Café = 1..3  # três\nvar x: subset Café\n"


def test_format_checks_and_then_rewrites(swarmlang_command):
    Path("sub").mkdir()
    files = {"sub/a.swm": MESSY, "b.swm": TIDY, "notes.txt": MESSY}
    assert swarmlang_command("format", "--check", ".", files=files)[:2] == (1, f"would reformat {Path('sub/a.swm')}\n")
    assert Path("sub/a.swm").read_text("utf-8") == MESSY
    assert swarmlang_command("format", ".").status == 0
    assert [Path(name).read_text("utf-8") for name in files] == [TIDY, TIDY, MESSY]
    assert swarmlang_command("format", "--check", ".") == (0, "", "")


def test_format_keeps_what_windows_wrote(swarmlang_command):
    messy, tidy = (text.replace("\n", "\r\n").encode("utf-8-sig") for text in (MESSY, TIDY))
    swarmlang_command("format", "a.swm", files={"a.swm": messy})
    assert Path("a.swm").read_bytes() == tidy


def test_format_leaves_what_it_cannot_read_and_goes_on(swarmlang_command):
    files = {"a.swm": b"dim  A = {1,", "b.swm": MESSY.encode("cp1252"), "c.swm": MESSY.encode()}
    status, _, complaint = swarmlang_command("format", "gone.swm", *files, files=files)
    assert status == 2 and all(part in complaint for part in ("no such file", "a.swm:1:", "save the file as UTF-8"))
    assert contents(Path()) == files | {"c.swm": TIDY.encode()}
