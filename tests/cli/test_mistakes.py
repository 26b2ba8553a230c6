"""A newcomer's mistakes: each exits with 2 and gives the place, the cause and a fix."""

import pytest

HEAD = """\
dim Worker = {"Ana", "Bo"}
dim Job = {"cook", "wash"}
param cost[Worker, Job] = [[1, 0], [3, 4]]
var job: injection Worker -> Job
"""
TOTAL = "sum(cost[w, job[w]] for w in Worker)"

# The fifth line and on, with § where the caret must point; then words of the cause, and of the fix.
MODELS = [
    ("minimize sum(cost[§job[w], w] for w in Worker)", "but job[w] is a Job", "did you mean cost[w, job[w]]?"),
    ("minimize sum(§costs[w, job[w]] for w in Worker)", "costs is not defined", "did you mean cost?"),
    ("minimize sum(cost[w, job[w]] for w in §Workers)", "Workers is not defined", "did you mean Worker?"),
    ("minimize sum(§cost[w] for w in Worker)", "has 1 index", "write cost[w, j]"),
    ("minimize sum(§cost(w, job[w]) for w in Worker)", "cost is not a function", "square brackets"),
    ("minimize sum(cost[w]§[job[w]] for w in Worker)", "unexpected `[`", "one pair of brackets"),
    ("minimize sum§(cost[w, job[w]] for w in Worker", "never closed", "add `)`"),
    ("minimize sum(cost[w, job[w]§) for w in Worker)", "closes nothing", "needs `]`"),
    ("minimize cost[w, job[w]] §for w in Worker", "unexpected `for`", "inside a call"),
    ("minimize cost[§w, job[w]]", "w is not defined", "for w in"),
    ("minimize §sum(cost)", "takes a generator", "for x in"),
    ("minimize sum(§job[w] for w in Worker)", "a number is needed", "compare it"),
    (f"§minimise {TOTAL}", "unexpected `minimise`", "did you mean `minimize`?"),
    (f"§Minimize {TOTAL}", "unexpected `Minimize`", "did you mean `minimize`?"),
    ("require job[w] §is not none for w in Worker", "unexpected `is`", "!= none"),
    ("var boss: Worker -> optional §Worker", "unexpected `Worker`", "`optional` comes first"),
    (f"minimize {TOTAL}§;", "unexpected `;`", "no separator"),
    (f"minimize {TOTAL} §^ 2", "`^`", "write `**`"),
    (f"minimize {TOTAL}\n§maximize 1", "already has an objective", "weighted sum"),
    (f"minimize {TOTAL} §+", "unfinished", "for example"),
    ("minimize §len(Worker)", "len is not a function", "did you mean count?"),
    ("minimize sum(1 for w in §range(2))", "cannot loop over", "1..n"),
    ("minimize sum(1 §for w, j in Worker)", "needs one name", "`for` of its own"),
    ("minimize sum(1 if §cost[w, job[w]] > 1 for w in Worker)", "has no `else`", "after a `for`"),
    ("minimize sum(§1 / cost[w, j] for w in Worker for j in Job)", "division by zero, where w = Ana, j = wash", "!= 0"),
    (f"minimize §1 / ({TOTAL} + sqrt(2))", "neither linear nor quadratic", "compare products"),
    (f"minimize 1 + §sqrt({TOTAL})", "neither linear nor quadratic", "whole objective"),
    (f"minimize §{TOTAL} * {TOTAL} * {TOTAL}", "beyond quadratic", "pairs of items"),
    ('require job["Ana"] §= "cook"', "does not compare", "write `==`"),
    ('require job[§"Anna"] == "cook"', "Worker has no item", 'did you mean "Ana"?'),
    ('require job["Ana"] == §cook', "cook is not defined", 'write "cook"'),
    ("require job[§“Ana] == 1", "curly quote", "straight quotes"),
    ('require job["Ana"] == §"cook', "no closing quote", 'add "'),
    ('require job["Ana"] §≠ "cook"', "`≠`", "write `!=`"),
    ('require job["Ana"] == "cook" §&& 1', "`&&`", "write `and`"),
    ("require §job[w] == w for w in Worker", "is a Job, but w is a Worker", "one dimension"),
    ('require "cook" in §job', "job is not a set", "job[...] =="),
    ('§constraint job["Ana"] == "cook"', "`constraint`", "write `require`"),
    ("require §for w in Worker: 1", "starts with its condition", "CONDITION for"),
    ("minimize sum(1 for w in Worker, §j in Job)", "one generator", "`for` of its own"),
    ("minimize sum(k for k in §[1, 1, 2])", "an item twice", "once"),
    ("dim §Job", "already declared, on line 2", "another name"),
    ("dim Slot = §12", "a range or a list", "1..12"),
    ("param pay[§Person]", "Person is not a dimension", "dim Person"),
    ("param §data[Worker]", "reserved word", "another name"),
    ("param pay[Worker] from §pay.csv", "unexpected `pay`", "in quotes"),
    ('param pay[Worker] §form "pay.csv"', "unexpected `form`", "did you mean `from`?"),
    ("var x: §permutaton Worker -> Job", "not a kind of decision", "did you mean `permutation`?"),
    ("var x: injection §Worker", "needs `-> DIMENSION`", "injection Worker -> Job"),
    ("dim Site = 1..3\nvar x: §permutation Worker -> Site", "Worker has 2 items and Site 3", "`injection`"),
    ('var x: subset Worker\nrequire §x["Ana"]', "x is a set", '"Ana" in x'),
    ("var x: subset (w in Worker, j in Job) if §job[w] == j", "only on data", "`require`"),
    ("let a = b\nlet b = §a", "in terms of itself", "circle"),
    ("let pay[§w] = 1", "name in Dimension", "pay[w in DIMENSION]"),
    ("dim Day = 1..3\nvar on: subset Day\nrequire d in on implies §d + 1 in on for d in Day", "where d = 3", "1..3"),
    ("show §job", "takes a `let`", "always in the result"),
]

FROM_FILE = 'dim Worker, Job\nparam cost[Worker, Job] from "c.csv"\nvar job: injection Worker -> Job\n'
FILES = [
    (",cook,wash\nAna,1,two\nBo,3,4\n", "c.csv:2:3", "two"),
    (",cook,wash\nAna,1,2\nBo,,4\n", "c.csv:3:2", "empty"),
    (",cook,wash\nAna,1,NaN\nBo,3,4\n", "c.csv:2:3", "NaN"),
    (",cook,wash\nAna,1,2\nAna,3,4\n", "c.csv:3:1", "Ana"),
    ("Worker,Job,cost\nAna,cook,1\nAna,cook,2\n", "c.csv:3", "Ana"),
]


@pytest.mark.parametrize(("marked", "cause", "fix"), MODELS)
def test_a_mistaken_model(swarmlang_command, marked, cause, fix):
    before = (HEAD + marked).split("§")[0].split("\n")
    line, column = len(before), len(before[-1]) + 1
    status, out, err = swarmlang_command("solve", "m.swm", files={"m.swm": HEAD + marked.replace("§", "")})
    message, shown, carets, help = err.splitlines()
    assert (status, out) == (2, "")
    assert message.startswith(f"m.swm:{line}:{column}: error: ") and cause in message
    assert shown.startswith(f"  {before[-1]}") and carets.index("^") == column + 1
    assert help.startswith("  help: ") and fix in help


@pytest.mark.parametrize(("content", "place", "cause"), FILES)
def test_a_mistaken_data_file(swarmlang_command, content, place, cause):
    status, _, err = swarmlang_command("solve", "m.swm", files={"m.swm": FROM_FILE, "c.csv": content})
    assert status == 2 and err.startswith(place) and cause in err and "help: " in err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--backend", "tabo"], "did you mean tabu?"),
        (["--backend", "acs"], "use one of: auto, search, cpsat, mip"),
        (["--backend", "tabu", "--set", "speed=1"], "its settings are"),
        (["--set", "speed"], "KEY=VALUE"),
        (["--time-limit", "-1"], "above 0"),
        (["--time-limit", "nan"], "above 0"),
        (["--threads", "0"], "from 1"),
        (["--seed", "x"], "not a valid integer"),
        (["--data", "costs=3"], "cost"),
        (["--output", "nowhere/r.json"], "does not exist"),
        (["--output", "r.pdf"], ".json or .csv"),
        (["--start", "missing.json"], "missing.json"),
    ],
)
def test_a_mistaken_call(swarmlang_command, arguments, words):
    status, out, err = swarmlang_command("solve", "m.swm", *arguments, files={"m.swm": f"{HEAD}minimize {TOTAL}"})
    assert (status, out) == (2, "") and words in err


@pytest.mark.parametrize("text", ["", "# nothing yet", "dim A = 1..2", ")", "minimize", "hello"])
def test_a_model_that_is_hardly_begun(swarmlang_command, text):
    status, _, err = swarmlang_command("check", "m.swm", files={"m.swm": text})
    assert status == 2 and err.startswith("m.swm:1:") and "help: " in err


FOUR_FOLD = "dim I = 1..1000\nvar x: subset I\nminimize sum(a * b + c * d for a in x for b in I for c in I for d in I)"
DOUBLING = "".join(f"let a{k + 1} = a{k} + a{k}\n" for k in range(40))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("dim I = 1..10**12\nvar x: subset I", "1,000,000,000,000"),
        ("param n = 9**9**9\n" + HEAD, "too large"),
        (HEAD + "minimize 9**9**9", "could overflow"),
        (HEAD + "minimize " + "(" * 10_000 + "1" + ")" * 10_000, "nested more than"),
        (HEAD + "minimize " + "-" * 10_000 + "1", "nested more than"),
        (HEAD + "minimize 1" + " * 1" * 10_000, "nested more than"),
        (HEAD + "minimize " + "abs(1 - " * 30 + TOTAL + ")" * 30, "too large"),
        (HEAD + f"let a0 = {TOTAL}\n{DOUBLING}minimize a40", "parts"),
        (HEAD + "minimize sum(t for t in 1..10**12)", "too large"),
        (HEAD + f"minimize 2**61 * {TOTAL}", "could overflow"),
        (HEAD + "".join(f"let a{k} = 1 + a{k + 1}\n" for k in range(900)) + "let a900 = 1", "nested more than"),
        (HEAD + "param k = sum(1 for a in 1..10**12)", "too large"),
        (FOUR_FOLD, "too large"),
        ("dim I = 1..100000\nvar x: ordering I", "too large"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_runaway_model_is_refused(swarmlang_command, text, words):
    status, _, err = swarmlang_command("check", "m.swm", files={"m.swm": text})
    assert status == 2 and err.startswith("m.swm:") and words in err
