from pathlib import Path

import pytest

from fewtaps.design.core.errors import BadInputError
from fewtaps.flow.files.text import read_text, text_blocks, write_atomically

TEXT = "# 20 µs\nname = 'a'\n"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_give_the_same_text(tmp_path: Path, encoding: str, newline: str) -> None:
    path = tmp_path / "a.txt"
    path.write_text(TEXT, encoding=encoding, newline=newline)
    assert read_text(path) == "".join(text_blocks(path)) == TEXT


@pytest.mark.parametrize(
    ("data", "message"),
    [(b"", "empty"), (b" \r\n", "empty"), (bytes(range(40)), "binary"), (b"1" * 99, "limit is 50")],
)
def test_bad_contents_are_named(tmp_path: Path, data: bytes, message: str) -> None:
    path = tmp_path / "a.txt"
    path.write_bytes(data)
    with pytest.raises(BadInputError, match=rf"a\.txt: .*{message}"):
        read_text(path, limit=50)


def test_bad_paths_are_named(tmp_path: Path) -> None:
    with pytest.raises(BadInputError, match="no such file"):
        read_text(tmp_path / "a.txt")
    with pytest.raises(BadInputError, match="a folder"):
        read_text(tmp_path)
    with pytest.raises(BadInputError, match="does not exist"), write_atomically(tmp_path / "a/b"):
        pass


def test_a_failed_write_leaves_the_old_file(tmp_path: Path) -> None:
    path = tmp_path / "a.txt"
    path.write_text("old")

    def interrupted() -> None:
        with write_atomically(path) as temporary:
            temporary.write_text("new")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
