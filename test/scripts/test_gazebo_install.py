import gazebo_install
import pytest


def test_without_micromamba_it_says_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setattr(gazebo_install, "FOLDER", tmp_path / "gazebo")
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("MAMBA_EXE", raising=False)
    with pytest.raises(gazebo_install.NoGazebo, match=r"get micromamba, a single program: https://"):
        gazebo_install.gazebo_variables()
    assert not (tmp_path / "gazebo" / "installed").exists()
