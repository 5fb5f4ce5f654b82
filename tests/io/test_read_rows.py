"""Separators, quoting, labels, weights and bad rows."""

import csv
import io
import random

import pytest
from reading import pairs, pieces_of, read

from dynppr import FormatError


@pytest.mark.parametrize("sep", [" ", "\t", ",", ";", "|", "::", " -> ", "   ", " \t ", ", ", " ; ", "\t\t"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", " \n", "\n\n", "\r\r\n"])
def test_separators_and_line_ends(sep, end):
    assert pairs(f"1{sep}2{end}2{sep}3{end}3{sep}1") == [(1, 2), (2, 3), (3, 1)]
    assert pairs(f"a{sep}b{end}b{sep}c{end}") == [("a", "b"), ("b", "c")]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('"Doe, J.",Roe\nRoe,"say ""hi"""\n', [("Doe, J.", "Roe"), ("Roe", 'say "hi"')]),
        ("Doe, J.\tRoe, K.\n", [("Doe, J.", "Roe, K.")]),
        ("Ann Lee,Bob Ray\n", [("Ann Lee", "Bob Ray")]),
        ("Room 1,Room 2\n", [("Room 1", "Room 2")]),
        ('"New York" Boston\n', [("New York", "Boston")]),
        ("Washington,_D.C. Paris\nParis Rome\n", [("Washington,_D.C.", "Paris"), ("Paris", "Rome")]),
        ("std::map std::set\n", [("std::map", "std::set")]),
        ('a,"two\r\nlines"\nb,c\n', [("a", "two\nlines"), ("b", "c")]),
        ('"Weird_Al"_Y\tb\n"\tc\n"\td\n', [('"Weird_Al"_Y', "b"), ('"', "c"), ('"', "d")]),
        ('12" single,b\n', [('12" single', "b")]),
        (' a ,\u00a0b\u00a0\n" a",b\n', [("a", "b"), (" a", "b")]),
        ("1\t2\n" * 300 + "2 3\n", [(1, 2), (2, 3)]),
    ],
)
def test_quotes_and_separators_in_labels(text, expected):
    assert pairs(text) == expected


def test_empty_field_between_tabs_keeps_its_place():
    assert pairs("1\t\t2\t7\n2\t\t3\t7\n", source=0, target=2) == [(1, 2), (2, 3)]


def test_long_comments_hide_nothing():
    assert pairs("# words\n" * 100_000 + "a b;c\n") == [("a b", "c")]


def test_separator_can_be_given():
    assert pairs("a,b c,d\n", sep=" ") == [("a,b", "c,d")]
    assert pairs("a§b\n", sep="§") == [("a", "b")]
    with pytest.warns(UserWarning, match="commas would do too; sep="):
        assert pairs("Doe, J.;Roe\n") == [("Doe, J.", "Roe")]


@pytest.mark.parametrize("label", ["NA", "null", "None", "nan", "007", "+7", "-0", "1.5", "1e3", "9" * 5000])
def test_one_odd_label_makes_all_text(label):
    assert pairs(f"1,2\n2,{label}\n", na="") == [("1", "2"), ("2", label)]


@pytest.mark.parametrize("label", [0, -5, 10**8, 10**18, 2**63 - 1, 2**63, -(2**63), 2**64 + 1, 10**40])
def test_integers_of_any_size(label):
    assert read(f"7 {label}\n{label} 3\n").nodes == [7, label, 3]


@pytest.mark.parametrize("label", ["3.000", "\uff13", "-", "Total"])
def test_label_that_was_hardly_meant_as_text_gets_a_warning(label):
    with pytest.warns(UserWarning, match="line 2: .* not an integer written plainly"):
        assert pairs(f"1,2\n2,{label}\n") == [("1", "2"), ("2", label)]


def test_labels_that_differ_by_a_no_break_space_get_a_warning():
    with pytest.warns(UserWarning, match="line 2: .* no-break space"):
        assert read("a b,c\nc,a\u00a0b\n").nodes == ["a b", "c", "a\u00a0b"]


def test_late_text_label_keeps_the_order_of_nodes():
    text = "".join(f"{i + 5} {i}\n" for i in range(150_000)) + "3 end\n"
    with pytest.warns(UserWarning, match="line 150001: 'end' is not an integer"):
        found = read(text)
    assert found.nodes == list(dict.fromkeys(text.split()))
    assert list(found.edges) == [tuple(line.split()) for line in text.splitlines()]


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_whatever_the_csv_module_writes(delimiter, quoting):
    rng = random.Random(1)
    words = ["x" + "".join(rng.choices('ab ,;"#%é{}\n', k=rng.randrange(20))) + "y" for _ in range(60)]
    if delimiter == "\t":
        words = [word.replace("\n", "") for word in words]
    rows = [(rng.choice(words), rng.choice(words), rng.random()) for _ in range(400)]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, quoting=quoting).writerows([("source", "target", "weight"), *rows])
    found = read(pieces_of(text.getvalue().encode(), 97), repeats="last")
    assert found.edges == {(u, v): weight for u, v, weight in rows}


def test_weights_are_rounded_correctly():
    rng = random.Random(2)
    words = [f"{rng.uniform(1, 10 ** rng.randrange(12)):.{rng.randrange(12)}f}" for _ in range(3000)]
    words += ["+2", ".5", "5.", "1e-3", "1E+280", "1e-280", '" 4 "']
    found = read("".join(f"{i},0,{word}\n" for i, word in enumerate(words)), weight=2)
    assert list(found.edges.values()) == [float(word.strip('"')) for word in words]


def test_repeats():
    assert read("1 2\n1 2\n").edges == {(1, 2): 1}
    assert read("1 2\n1 2\n", repeats="sum").edges == {(1, 2): 2}
    assert read("1 2 3\n1 2 4\n", weight=2).edges == {(1, 2): 7}
    assert read("1 2 3\n1 2 4\n", weight=2, repeats="last").edges == {(1, 2): 4}
    assert read("1 2 3\n2 1 4\n", weight=2, directed=False).edges == {(1, 2): 7}
    assert read("1 2 {}\n1 2 {}\n").edges == {(1, 2): 1}
    assert read("1 2 {}\n2 3 {'weight': 4}\n").edges == {(1, 2): 1, (2, 3): 4}


@pytest.mark.parametrize(
    "text",
    ["a;b;1,5\nb;c;1,250\n", "a\tb\t1,5\nb\tc\t1,250\n", 'a,b,"1,5"\nb,c,"1,25"\n', "a;b;1.5\nb;c;1.250\n"],
)
def test_decimal_marks(text):
    assert read(text, weight=2).edges == {("a", "b"): 1.5, ("b", "c"): 1.25}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2\n3\n", "line 2: short row: '3' has 1 of 2"),
        ("3\n1 2\n", "line 1: short row"),
        ("ann\nbob,cy\n", "line 1: short row"),
        ("# c\r\n\r\na,b\r\nc\r\n", "line 4: short row"),
        ('a,"b\nc"\nd\n', "line 3: short row"),
        ("source,target,weight\na,b\n", "line 2: short row"),
        ("source,target,note\na,b,c\na,b\n", "line 3: short row"),
        (",1,2\n,2,3\n", "line 1: the source or the target is empty"),
        (",bob,x\nann,cy,y\n", "line 1: the source or the target is empty"),
        ("a,b\nc,\n", "line 2: the source or the target is empty"),
        ("a\tb\tx\nc\t\tx\nd\te\tx\n", "line 2: the source or the target is empty"),
        ("1\t2\t5\n3\t\t5\n4\t5\t5\n", "line 2: the source or the target is empty"),
        ("a,b\nDoe, J.,c\n", "line 2: .* has 3 fields, not 2; quote"),
        ("source,target,\nDoe, J.,c,\n", "line 2: .* not 2; quote"),
        ("a b\nNew York Boston\n", "line 2: .* has 3 fields, not 2"),
        ("source,target,weight\n1,2,1,5\n3,4,1,5\n", "line 2: .* has 4 fields, not 3"),
        ('a,b\nc,"d\ne,f\n', "line 2: a quote is never closed"),
        ('a,b\n"c,d\n"e,f\n', "line 2: a quoted field goes on"),
        ("a,b\nc,d\0\n", "line 2: .* NUL"),
        ("(0, 0) (0, 1) {}\n", "line 1: .* more than two labels"),
        ("Source,Weight\na,1\n", "no target column"),
        ("source;target;weight\na;b;1.234,5\n", "line 2: .* thousands separators"),
        ("+ a b\n- a b\n", "line 1: these are updates"),
        (",a,b\na,0,1\nb,1,0\n", "adjacency matrix"),
        ("0 1 1\n1 0 0\n1 0 0\n", "adjacency matrix"),
        ("source;target;weight\na;b;1,5\nb;c;1.250\n", "line 3: the weight '1.250' is ambiguous"),
        ("source;target;weight\na;b;1.250\nb;c;1,5\n", "line 3: the weight '1,5' is ambiguous"),
        ('source,target,weight\na,b,"1,250"\n', "line 2: the weight '1,250' is ambiguous"),
    ],
)
def test_bad_rows(text, message):
    with pytest.raises(FormatError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("weight", "cause"),
    [
        *((word, "not a number") for word in ["", "x", "nan", "1.2.3", "0x10", "1_0", "+-1", ".", "5 kg"]),
        *((word, "out of range") for word in ["inf", "1e999", "1e-999", "1e281", "1e-281"]),
    ],
)
def test_bad_weights(weight, cause):
    text = f"source,target,weight\na,b,1\nb,c,{weight}\n"
    cause = cause if weight else "empty"
    with pytest.raises(FormatError, match=f"line 3: the weight .* is {cause}.*weight=False"):
        read(text)
    assert len(pairs(text, weight=False)) == 2


def test_weight_zero_is_no_edge():
    assert read("1 2 0\n2 3 -0.0\n3 4 1\n", weight=2).edges == {(3, 4): 1}


def test_rows_of_uneven_width_are_read_aloud():
    with pytest.warns(UserWarning, match="line 2: '2 3 9' has 3 fields where other rows have 2"):
        assert pairs("1 2\n2 3 9\n3 4\n") == [(1, 2), (2, 3), (3, 4)]
    assert pairs("a b\nb c and more\n", source=0, target=1) == [("a", "b"), ("b", "c")]


@pytest.mark.parametrize("text", ["", "\n\n", "# nothing\n", "source,target\n", "\ufeff"])
def test_file_without_edges(text):
    with pytest.warns(UserWarning, match="no edges"):
        assert read(text) == ([], {}, True)


def test_messages_are_short_and_safe_to_print():
    with pytest.raises(FormatError) as caught:
        read(b"a,b\n\x1b[31m\xff" + b"x" * 10_000 + b"\n")
    assert str(caught.value).isprintable()
    assert len(str(caught.value)) < 250
