import pytest
from hypothesis import given
from hypothesis import strategies as st

from tauline.errors import InputError
from tauline.text import decode, parse_number, read_text, suggestion

TEXT = "# café\nmass = 3.0\n"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1"]
)
def test_encodings_and_line_endings(tmp_path, encoding, ending):
    path = tmp_path / "my café.txt"
    path.write_bytes(TEXT.replace("\n", ending).encode(encoding))
    assert read_text(path, 1000) == TEXT


def test_a_latin_1_comment_leaves_pasted_symbols_intact(tmp_path):
    path = tmp_path / "mixed"
    path.write_bytes("# é\n".encode("latin-1") + "e⁺\u00a0e− → b\n".encode())
    assert read_text(path, 1000) == "# é\ne+ e- -> b\n"


@pytest.mark.parametrize(
    ("content", "message"), [(b"x" * 11, "larger than the limit"), (b"\x7fELF\0\1\2\3", "not a text file")]
)
def test_files_that_are_refused(tmp_path, content, message):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / "file", 10)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match="absent: cannot be read: no such file"):
        read_text(tmp_path / "absent", 10)


@pytest.mark.parametrize(
    ("text", "value"), [("1d-3", 1e-3), (" 2.D+2 ", 200), ("−.5", -0.5), ("+7", 7), ("1E−2", 0.01)]
)
def test_numbers(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize(
    ("text", "message"), [("1,5", "comma"), ("nan", "finite"), ("inf", "finite"), ("1e999", "finite")]
)
def test_what_is_no_number(text, message):
    with pytest.raises(InputError, match=message):
        parse_number(text)


def test_suggestions():
    assert suggestion("SQRTS", ["pdf", "sqrt_s"]) == "; did you mean 'sqrt_s'?"
    assert suggestion("banana", ["pdf", "sqrt_s"]) == ""


@given(st.binary(max_size=40))
def test_any_bytes_are_text_or_refused(content):
    try:
        assert "\0" not in decode(content)
    except InputError as error:
        assert "not a text file" in str(error)
