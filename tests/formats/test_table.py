import pytest
from hypothesis import given
from hypothesis import strategies as st

from forecaster.errors import InputError
from forecaster.formats.table import read_table
from forecaster.formats.text import TextFile, find_file, read_text

CLEAN = "age,body_weight\n1,0.25\n2,1234.5\n"


def column(tmp_path, data, name="body_weight"):
    path = tmp_path / "t.csv"
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    return read_table(read_text(path), "age").column(name).tolist()


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        ("Poids \u00e0 l'\u00e2ge\n" + CLEAN).encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("weight\n", "weight\nyears,kg\n"),
        CLEAN.replace("0.25", "\uff10\uff0e\uff12\uff15"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        "sep=;\nAGE; Body Weight \n\n1;0,25\n;\n2;1.234,5\n",
        'Weight by age,\n"age","body_weight",\n1,25%,\n2,"1,234.5",\n',
        'age,body_weight\n1,"0,25"\n2,"1\u00a0234,5"\n',
    ],
)
def test_a_table_as_people_save_it_gives_the_clean_values(tmp_path, saved):
    assert column(tmp_path, saved) == [0.25, 1234.5]


@pytest.mark.parametrize(
    ("saved", "words"),
    [
        ("age;body_weight\n1;1,234\n", "line 2, column 'body_weight': '1,234' may have"),
        ("age,body_weight\n1,0,25\n", "line 2 has more cells"),
        ("age,body_weight\n1,\n", "line 2, column 'body_weight': '' is not a number"),
        ("age,body_weight\n1,1e999\n", "not a number"),
        ("age,body_wieght\n1,2\n", "Did you mean 'body_wieght'"),
        ("age,body_weight,Body weight\n1,2,3\n", "two columns"),
        ("year,body_weight\n1,2\n", "no header row with a column 'age'"),
        ("age,body_weight\n", "no rows"),
        (b"PK\x03\x04\x00\x00binary", "not a text file"),
    ],
)
def test_an_unclear_table_is_refused_with_its_place(tmp_path, saved, words):
    with pytest.raises(InputError, match=words):
        column(tmp_path, saved)


@given(st.text('age,;\t"\n 01.-%e#', max_size=60))
def test_any_text_gives_numbers_or_a_clear_error(text):
    try:
        values = read_table(TextFile("t.csv", "age,x\n" + text, ""), "age").column("age")
    except InputError as error:
        assert "t.csv" in str(error)
    else:
        assert (abs(values) < float("inf")).all()


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    (tmp_path / "big").write_text("x" * 11)
    with pytest.raises(InputError, match="the limit is 10"):
        read_text(tmp_path / "big", limit=10)


def test_files_are_found_in_any_letter_case(tmp_path):
    (tmp_path / "CASE.TOML").write_text("")
    assert find_file(tmp_path, "case.toml").samefile(tmp_path / "CASE.TOML")
    assert find_file(tmp_path, "other.toml") is None
