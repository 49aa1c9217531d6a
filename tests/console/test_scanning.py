import pytest

from exdate.archive.lines import lines_starting

PREFIXES = (b"b:", b"x:")


@pytest.mark.parametrize("filler", [b"a", b"m", b"z", b"b", b"m b:"])
def test_lines_are_found_wherever_they_sort_and_wherever_a_block_ends(tmp_path, filler):
    lines = []
    for number in range(12):
        wanted = PREFIXES[number % 2] + b"%d" % number * (100_000 if number % 3 else 1)
        lines += [*[filler * 99] * (700 * number), b"", wanted]
    (file := tmp_path / "lines").write_bytes(b"\n".join(lines))
    found = lines_starting(PREFIXES, file, 0, file.stat().st_size)
    assert list(found) == [line for line in lines if line.startswith(PREFIXES)]


def test_nothing_is_read_outside_the_offsets(tmp_path):
    (file := tmp_path / "lines").write_bytes(b"b:1\nx:2\nb:3\n")
    assert list(lines_starting(PREFIXES, file, 4, 8)) == [b"x:2"]
    assert list(lines_starting(PREFIXES, file, 8, 99)) == [b"b:3"]
    assert list(lines_starting(PREFIXES, tmp_path / "none", 0, 0)) == []
