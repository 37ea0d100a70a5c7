import pytest

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.atomic import replacing, write_text


@pytest.mark.parametrize(
    ("fault", "seen"), [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "No space left"), InputError)]
)
def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, fault, seen):
    def write():
        with replacing(tmp_path / "kept") as scratch:
            scratch.write_text("half of the n")
            raise fault

    write_text(tmp_path / "kept", "old")
    with pytest.raises(seen):
        write()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_link_stays_a_link_and_the_file_keeps_its_mode(tmp_path):
    write_text(tmp_path / "new folder" / "real", "old")
    (tmp_path / "new folder" / "real").chmod(0o640)
    (link := tmp_path / "link").symlink_to("new folder/real")
    write_text(link, "new")
    assert (link.is_symlink(), link.read_text(), link.stat().st_mode & 0o777) == (True, "new", 0o640)


def test_a_folder_is_never_replaced(tmp_path):
    with pytest.raises(InputError, match="folder"):
        write_text(tmp_path, "text")
