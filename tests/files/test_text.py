import subprocess
import sys

import pytest

from hotctrl.errors import InputError
from hotctrl.files.text import decode

WESTERN = "Zeit;Zählstelle Süd;Côte – 5 €\n07:00;1;2\n"


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be", "cp1252"],
)
def test_every_usual_encoding_gives_the_same_text(encoding):
    assert decode(WESTERN.encode(encoding)) == WESTERN


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("время,легковые автомобили,грузовые автомобили и автобусы\n07:00,1,2\n", "cp1251"),
        ("時刻,上り線の交通量,下り線の交通量,大型車の台数です\n07:00,1,2\n", "cp932"),
    ],
)
def test_other_scripts_are_detected(text, encoding):
    assert decode(text.encode(encoding)) == text


def test_a_stray_byte_does_not_spoil_utf8():
    assert decode(WESTERN.encode() + b"\xe9") == WESTERN + "é"


@pytest.mark.parametrize("data", [b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", b"\xff\xfea\0b"])
def test_binary_and_damaged_data_are_refused(data):
    with pytest.raises(InputError, match="UTF-8"):
        decode(data)


def test_importing_it_does_not_load_pandas():
    code = "import sys, hotctrl.files.text; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
