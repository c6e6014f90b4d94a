import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from meetride_db.tabular.formats.quotes import with_quotes_doubled


def repaired(text, separator=","):
    return list(with_quotes_doubled(io.StringIO(text, newline=""), separator))


def rows(text, separator=","):
    return list(csv.reader(repaired(text, separator), delimiter=separator, skipinitialspace=True))


@pytest.mark.parametrize("others", ['"7",{},"40.5"', "7,{},40.5", "7, {}, 40.5"])
@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ('"Quay Road, "The Anchor""', 'Quay Road, "The Anchor"'),
        ('"School "North Gate""', 'School "North Gate"'),
        ('"The "Anchor", Quay Road"', 'The "Anchor", Quay Road'),
        ('""The Anchor""', '"The Anchor"'),
        ('"Kerb 6" high"', 'Kerb 6" high'),
        (r'"School \"North Gate\""', 'School "North Gate"'),
        ('"The Anchor" Inn', '"The Anchor" Inn'),
        ('"Quay, East" Inn', '"Quay, East" Inn'),
        ('School "North Gate"', 'School "North Gate"'),
    ],
)
def test_a_cell_with_bare_quotation_marks_is_read_as_meant(others, written, meant):
    assert rows(f"{others.format(written)}\r\n8,Elm,41\r\n") == [
        ["7", meant, "40.5"],
        ["8", "Elm", "41"],
    ]


def test_a_repair_works_in_the_last_cell_and_beside_a_cell_of_several_lines():
    text = '1;"A "B" C";"first\n""second"" line"\n2;x;"D "E""'
    assert rows(text, ";") == [["1", 'A "B" C', 'first\n"second" line'], ["2", "x", 'D "E"']]


@given(
    st.lists(st.lists(st.text('a ",;\n\r\\', max_size=6), min_size=1, max_size=4), max_size=4),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_valid_csv_is_never_changed(table, quoting):
    file = io.StringIO(newline="")
    csv.writer(file, quoting=quoting).writerows(table)
    assert "".join(repaired(file.getvalue())) == file.getvalue()


@given(st.text('a ",\n\r\\', max_size=20))
def test_a_repair_changes_nothing_but_quoting(text):
    quoting = str.maketrans("", "", ' "\\')
    assert "".join(repaired(text)).translate(quoting) == text.translate(quoting)
