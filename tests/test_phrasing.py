import ast
import inspect
import pickle
import re

import pytest

import epitown
from epitown.app.words import for_the_app
from epitown.cli.main import execute
from epitown.notices import doubtful, is_caution, misleading, notices_of, stored
from epitown.phrasing import in_flags, in_python, in_words
from validation.real_data import ROOT

FLAG = re.compile(r"(?<![^\s(])--(?!memory-limit)[a-z]")


@pytest.mark.parametrize(
    ("written", "python", "words"),
    [
        ("--seed -1 is negative.", "seed=-1 is negative.", "The option 'seed' = -1 is negative."),
        (
            "Use --keep series, or --runs.",
            'Use keep="series", or `runs`.',
            "Use the option 'keep' = series, or the option 'runs'.",
        ),
        ("Add --sum-rows.", "Add sum_rows=True.", "Add the option 'sum-rows'."),
        (
            "Use --set rules=published.",
            'Use settings={"rules": "published"}.',
            "Use the setting rules = published.",
        ),
        ("Run `epitown build` again.", "Run `epitown.build` again.", "Run the world builder again."),
        ("'--odd' in a--b.csv", "'--odd' in a--b.csv", "'--odd' in a--b.csv"),
    ],
)
def test_a_message_is_put_in_each_interfaces_terms(written, python, words):
    assert (in_python(written), in_words(written)) == (python, words)
    assert "`" in written or in_flags(words) == written


@pytest.fixture(scope="module")
def texts():
    """Those in the source that name a flag, outside the command line."""
    return [
        node.value
        for path in (ROOT / "src/epitown").rglob("*.py")
        if path.parent.name != "cli"
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and FLAG.search(node.value)
    ]


def test_no_message_in_the_source_keeps_a_flag_outside_the_command_line(texts):
    assert len(texts) > 100
    assert [
        text for text in texts for put in (in_python, in_words, for_the_app) if FLAG.search(put(text))
    ] == []


def test_no_message_uses_a_flag_as_a_noun(texts):
    garbled = re.compile(r"\b(an?|the|another|fewer|more|larger|smaller) the option", re.IGNORECASE)
    assert garbled.search(in_words("A larger --budget goes further."))
    assert [text for text in texts if garbled.search(in_words(text))] == []


def test_every_public_function_names_arguments_and_the_command_line_names_flags(capsys):
    functions = [each for name in epitown.__all__ if inspect.isfunction(each := getattr(epitown, name))]
    assert {each.__code__.co_name for each in functions} == {"calling"}
    assert pickle.loads(pickle.dumps(epitown.run)) is epitown.run
    with pytest.raises(epitown.InputError, match=r"^size=1 is out of range"):
        epitown.build(made_up="school", size=1)
    with pytest.raises(SystemExit):
        execute(["build", "--made-up", "school", "--size", "1"])
    assert "Error: --size 1 is out of range" in capsys.readouterr().err


def test_notices_are_stored_once_in_order_of_weight_and_keep_their_ranks():
    summary = stored(["a", doubtful("b"), "c", misleading("d"), "b"])
    assert summary["notices"] == ["d", "b", "a", "c"]
    assert list(map(is_caution, notices_of(summary))) == [True, True, False, False]
    assert notices_of({"notices": ["Raise --runs."]}) == ["Raise the option 'runs'."]
