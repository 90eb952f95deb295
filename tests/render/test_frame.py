from prngaudit.render.frame import frame


def test_a_long_integer_beside_a_gap_keeps_its_digits():
    table = frame([{"period": 2**61 - 1, "size": 8}, {"period": None, "merit": 0.5, "size": 9}])
    assert table.period.tolist() == [2**61 - 1, None]
    assert (table["size"].dtype, table.merit.dtype) == ("int64", "float64")


def test_a_frame_prints_an_integer_that_python_would_refuse():
    # The Mersenne prime 2^19937-1 has 6,002 digits, and opens with these (OEIS A000668, its 24th term).
    assert "4315424797" in str(frame([{"period": 2**19937 - 1}]))
