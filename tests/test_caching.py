import weakref

from mimdp_compiler.caching import cached_method


class Squares:
    def __init__(self):
        self.asked = []

    @cached_method
    def of(self, number):
        self.asked.append(number)
        return number * number


class SquaresPlusOne(Squares):
    @cached_method
    def of(self, number):
        return super().of(number) + 1


def test_each_object_computes_each_result_once():
    one, other = Squares(), Squares()
    assert [one.of(2), one.of(3), one.of(2), other.of(2)] == [4, 9, 4, 4]
    assert (one.asked, other.asked) == ([2, 3], [2])


def test_a_method_and_the_one_it_overrides_have_their_own_results():
    squares = SquaresPlusOne()
    assert [squares.of(2), Squares.of(squares, 2), squares.of(2)] == [5, 4, 5]


def test_the_object_is_freed_without_the_garbage_collector():
    squares = Squares()
    squares.of(2)
    reference = weakref.ref(squares)
    del squares
    assert reference() is None
