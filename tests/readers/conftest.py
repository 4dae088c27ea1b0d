import pytest

import pipefit


@pytest.fixture
def read_text(tmp_path):
    """Read `content`, which is text or bytes, as if it were a file."""

    def read(content, kind="pressure", **hints):
        path = tmp_path / "export.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return pipefit.read(path, kind, **hints)

    return read


@pytest.fixture
def values_of(read_text):
    """The values of each series in `content`."""

    def values(content, kind="pressure", **hints):
        frame = read_text(content, kind, **hints).frame
        groups = frame.groupby("series", observed=True, sort=False)["value"]
        return {name: group.round(9).tolist() for name, group in groups}

    return values
