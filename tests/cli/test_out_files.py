import os
import resource

import pytest

from callcast.cli.out_files import write_text
from callcast.errors import CallcastError


def test_a_write_that_fails_midway_leaves_the_earlier_file(tmp_path):
    out = tmp_path / "plan.csv"
    write_text("earlier", out)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2**24, limits[1]))
    try:
        with pytest.raises(CallcastError, match=r"plan\.csv"):
            write_text("x" * 2**25, out)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [file.read_text()[:10] for file in tmp_path.iterdir()] == ["earlier"]


def test_a_link_is_written_through(tmp_path):
    link = tmp_path / "latest.csv"
    link.symlink_to(tmp_path / "plan.csv")
    write_text("rows", link)
    assert link.is_symlink()
    assert (tmp_path / "plan.csv").read_text() == "rows"


def test_a_pipe_is_written_through(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_text("rows", pipe)
        assert reader.read() == "rows"
