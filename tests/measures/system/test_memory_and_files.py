import pytest

from measures.errors import TooLargeError
from measures.system.files import replacing
from measures.system.memory import available_bytes, require_memory

V2 = {
    "proc/self/cgroup": "0::/job/step",
    "sys/fs/cgroup/job/step/memory.max": "max",
    "sys/fs/cgroup/job/memory.max": "5000",
    "sys/fs/cgroup/job/memory.current": "3000",
    "sys/fs/cgroup/job/memory.stat": "anon 2500\ninactive_file 500",
}
V1 = {
    "proc/self/cgroup": "3:cpu:/\n2:memory:/job",
    "sys/fs/cgroup/memory/job/memory.limit_in_bytes": "5000",
    "sys/fs/cgroup/memory/job/memory.usage_in_bytes": "3000",
    "sys/fs/cgroup/memory/job/memory.stat": "total_inactive_file 1000",
}


@pytest.mark.parametrize(("files", "free"), [({}, 102_400), (V2, 2500), (V1, 3000)])
def test_free_memory_heeds_cgroup_limits(tmp_path, files, free):
    for name, text in (files | {"proc/meminfo": "MemAvailable: 100 kB"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert available_bytes(tmp_path) == free


def test_a_refusal_gives_the_size_and_the_remedy():
    with pytest.raises(TooLargeError, match=r"This would need 900\.0 TB.* Do less\."):
        require_memory(9 * 10**14, "This", "Do less.")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "kept.csv"
    path.write_text("old")
    with pytest.raises(OSError, match="disk full"), replacing(path) as scratch:
        scratch.write_text("half")
        raise OSError("disk full")
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"kept.csv": "old"}


def test_replacing_keeps_a_link_and_the_permissions(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_text("old")
    real.chmod(0o600)
    link.symlink_to(real)
    with replacing(link) as scratch:
        scratch.write_text("new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (
        True,
        "new",
        0o600,
    )
