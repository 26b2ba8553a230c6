import pytest

from swarmlang.data.sources.text import decode
from swarmlang.errors import DataError, DataWarning


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_needs_no_guess(encoding):
    assert decode("dim Cafe\u0301, 工人\r\n".encode(encoding), "f") == "dim Café, 工人\n"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("José,Müller,Søren,£5,12 €", "cp1252"),
        ("Michał,Łukasz,Wałęsa", "cp1250"),
        ("Иван Петров,Мария Иванова,повар,водитель", "cp1251"),
        ("山田さん,ドライバー,すずき,料理人", "cp932"),
    ],
)
def test_a_code_page_is_guessed_aloud(text, encoding):
    with pytest.warns(DataWarning, match=f"read as {encoding}"):
        assert decode(text.encode(encoding), "f") == text


def test_a_stray_byte_in_utf8_is_located():
    """Reading the whole file in a code page would garble every other accent."""
    with pytest.raises(DataError, match=r"f:2:3: .*another encoding"):
        decode("Zoë,José,Søren\n".encode() + "Zoë".encode("cp1252"), "f")
