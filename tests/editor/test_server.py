"""Each feature of the language server, through a real client."""

from pathlib import Path

import pytest
from pygls.exceptions import JsonRpcException

from tests.support.editor import CURSOR, Editor

ROTA = Path(__file__).parents[2] / "examples/rota/model.swm"
# The emoji takes two units of UTF-16, so it moves whatever follows on its line.
MODEL = """dim Tâche = {"🍳", "Caisse"}, Équipier
param coût[Équipier, Tâche] from "coûts.csv"
param âge[Équipier] from "équipe.csv"
var poste: injection Équipier -> Tâche
let total = sum(coût[e, poste[e]] for e in Équipier)
require poste[e] != "🍳" for e in Équipier if âge[e] < 18
minimize (total)
"""


@pytest.fixture(scope="module")
def editor():
    editor = Editor()
    yield editor
    assert editor.stop() == 0


@pytest.fixture
def typing(editor, tmp_path):
    """Types a model beside its data, and gives the diagnostics."""
    (tmp_path / "coûts.csv").write_text(',🍳,Caisse\nZoë,1,2\n"Li ""Jo""",3,4\n', "utf-8")
    (tmp_path / "équipe.csv").write_text('Nom;âge;taille\nZoë;17;160\n"Li ""Jo""";30;170\n', "utf-8")

    def type(text, until=lambda _: True):
        editor.type(tmp_path / "modèle 1.swm", text)
        return editor.diagnostics(until)

    return type


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_mistakes_come_and_go(typing, newline):
    text = MODEL.replace("âge[e] <", "age[e] <") + 'require poste["Zoé"] == "🍳"\n'
    first, second = typing(text.replace("\n", newline))
    assert first == ("Error", "age", "age is not defined\nhelp: did you mean âge?")
    assert second[:2] == ("Error", '"Zoé"')
    assert typing(MODEL) == []


def test_a_warning_and_a_mistake_that_only_compiling_finds(typing):
    ((severity, marked, message),) = typing(MODEL + "require total < 2025-03-04")
    assert (severity, marked) == ("Warning", "2025") and "is a subtraction" in message
    ((severity, marked, _),) = typing("dim D = 1..3 var x: D -> D require x[d + 1] > 1 for d in D", until=bool)
    assert severity == "Error" and "d + 1" in marked


def test_a_data_file_is_watched(editor, typing, tmp_path):
    assert typing(MODEL) == []
    (tmp_path / "équipe.csv").write_text('Nom;âge\nZoë;jeune\n"Li ""Jo""";30\n', "utf-8")
    ((severity, marked, message),) = editor.diagnostics(until=bool)
    assert (severity, marked) == ("Error", '"équipe.csv"') and message.startswith("équipe.csv:2:2: ")
    (tmp_path / "équipe.csv").write_text('Notre équipe\n\nNom;âge\nZoë;17\n"Li ""Jo""";30\n', "utf-8")
    ((severity, marked, message),) = typing(MODEL + "\n")
    assert (severity, marked) == ("Warning", '"équipe.csv"') and "a title above" in message


def test_data_that_a_run_will_give(typing):
    found = typing("dim A = 1..2 param p[A] var x: subset A minimize sum(q[a] for a in x)")
    assert [each[:2] for each in found] == [("Warning", "p"), ("Error", "q")]


@pytest.mark.parametrize(
    ("word", "fact"),
    [
        ("poste[e] !=", "# a decision: 2 choices, each an item of Tâche"),
        ("coût[e", "# data: 2 × 2 = 4 entries, each a whole number"),
        ("Tâche]", '# Tâche has 2 items: "🍳", "Caisse"'),
        ("total)", "# depends on a decision: a number"),
        ("e] < 18", "for e in Équipier"),
    ],
)
def test_hover_in_a_half_typed_model(editor, typing, word, fact):
    ((severity, _, _),) = typing(MODEL.replace(word, CURSOR + word).replace("let ", "require sum(coût[\nlet "))
    assert severity == "Error" and fact in editor.hover()


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ('require coût["‸', ["Zoë", 'Li \\"Jo\\"']),
        ('require coût["Zoë", "‸"] > 1', ["🍳", "Caisse"]),
        ('require poste["Zoë"] == "ca‸', ["Caisse"]),
        ('require poste[e] not in {"🍳", "‸', ["🍳", "Caisse"]),
        ('require t != "‸" for (e, t) in coût', ["🍳", "Caisse"]),
        ('param t[Équipier] from "‸', ["coûts.csv", "équipe.csv"]),
        ('param t[Équipier] from "équipe.csv" column "‸', ["Nom", "âge", "taille"]),
        ('param t[Équipier] from "absent.csv" column "‸', []),
        (f'param t[Équipier] from "{ROTA.parent.as_posix()}/rota.xlsx" sheet "s‸"', ["Shifts", "Wishes"]),
        (f'param t from "{ROTA.parent.as_posix()}/rota.xlsx" keys "a", "Your‸" sheet "Wishes"', ["Your name"]),
        ("# a comm‸", []),
    ],
)
def test_completion_of_text(editor, typing, typed, offered):
    typing(MODEL + typed)
    assert list(editor.completions()) == offered


def test_completion_of_names(editor, typing):
    typing(MODEL + 'require "🍳" != pos‸ for qui in Équipier')
    offered = editor.completions()
    assert {"poste", "coût", "Tâche", "qui", "alldifferent", "implies"} <= set(offered) and "e" not in offered
    assert editor.edited([offered["poste"].text_edit]).endswith('"🍳" != poste for qui in Équipier')


def test_definition(editor, typing):
    typing(MODEL.replace("in Équipier if", "in Équi‸pier if") + "show")
    assert '"Caisse"}, «Équipier»\n' in editor.definition()
    typing(MODEL.replace("âge[e]", "âge[‸e]"))
    assert '"🍳" for «e» in' in editor.definition()
    typing(MODEL.replace("sum", "s‸um"))
    assert editor.definition() is None and editor.hover() is None


def test_rename(editor, typing):
    typing(MODEL.replace("let total", "let ‸total"))
    assert editor.rename("Σ") == MODEL.replace("total", "Σ")
    typing(MODEL.replace("âge[e]", "âge[‸e]"))
    assert editor.rename("p") == MODEL.replace(
        '[e] != "🍳" for e in Équipier if âge[e]', '[p] != "🍳" for p in Équipier if âge[p]'
    )


def test_a_renamed_parameter_keeps_its_column(editor, typing):
    typing(MODEL.replace("âge[e]", "‸âge[e]"))
    assert editor.rename("taille") == MODEL.replace("âge", "taille").replace('équipe.csv"', 'équipe.csv" column "âge"')


@pytest.mark.parametrize(
    ("name", "more", "reason"),
    [
        ("poste", "", "already means"),
        ("e", "", "already means"),
        ("for", "", "cannot be a name"),
        ("2x", "", "cannot be a name"),
        ("prix", "require coût[", "line 8 first"),
    ],
)
def test_a_rename_that_would_change_the_meaning_is_refused(editor, typing, name, more, reason):
    typing(MODEL.replace("coût[e", "‸coût[e") + more)
    with pytest.raises(JsonRpcException, match=reason):
        editor.rename(name)


def test_formatting(editor, typing):
    typing(MODEL.replace(" = ", "=").replace("\nvar", "  var"))
    assert editor.format() == MODEL
    typing("dim  A = {")
    assert editor.format() == "dim  A = {"
