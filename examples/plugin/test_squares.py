from squares import Squares

from prngaudit.testing import assert_adapter


def test_it_keeps_the_contract():
    assert_adapter(Squares)
