"""Compiled kernels give what Python's own arithmetic gives."""

import importlib.util
import math
import shutil
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from buildsystem import ROOT
from buildsystem.compiler import SUFFIX
from buildsystem.extensions import BuildError, build_kernels
from buildsystem.sources import COMPILED
from mimdp_compiler.synthesis.kernels import native

SAMPLE = Path(__file__).with_name("sample_kernels.py")
KERNELS = Path(native.__file__).parent


def source_tree(root, text):
    folder = root / KERNELS.relative_to(ROOT / "src")
    folder.mkdir(parents=True)
    shutil.copy(KERNELS / "arrays.py", folder)
    shutil.copy(ROOT / "src/mimdp_compiler/tolerances.py", root / "mimdp_compiler")
    (folder / "sample.py").write_text(text)
    return root


def load(name, path):
    spec = importlib.util.spec_from_file_location(name, path)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    root = source_tree(tmp_path_factory.mktemp("kernels"), SAMPLE.read_text())
    # What the checkout has built need not be built again.
    for file in (*(ROOT / "build/kernels").glob("*.key"), *(KERNELS / "compiled").glob("*.so")):
        shutil.copy(file, root)
    build_kernels(root, root, root)
    compiled = load(f"{COMPILED}.sample", root / f"sample{SUFFIX}")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MIMDP_INTERPRET", "1")
        source = vars(load("sample", SAMPLE))
    compiled.interpreted.update(source)
    return SimpleNamespace(**{n: getattr(compiled, f"python_{n}", x) for n, x in source.items()})


@pytest.mark.parametrize(("a", "b"), [(7, 2), (-7, 2), (7, -2), (-(2**50), 3)])
def test_integers_divide_as_in_python(sample, a, b):
    rounded = int(a / b) + math.floor(a / b)
    assert sample.integers(a, b) == (a // b, a % b, a // b, 2**40 + abs(a), rounded, a / b)


def test_an_integer_division_by_zero_raises(sample):
    with pytest.raises(ZeroDivisionError):
        sample.integers(1, 0)


def test_a_product_is_rounded_before_it_is_added(sample):
    assert sample.reals(0.1, 10.0, -1.0) == (0.0, 0.1, 0.1, math.sqrt(0.1), False)
    assert sample.reals(0.0, 0.0, 0.0)[-1] is True


def test_arithmetic_has_64_bits(sample):
    small, large = np.array([1, 2], np.uint32), np.array([2**30], np.int32)
    assert sample.widened(small, large) == (-1, 2**60)
    assert sample.hashed(12345) % 2**64 == 12345 * 0x9E3779B97F4A7C15 % 2**64


def test_a_new_array_is_zero_and_its_own_whatever_its_size(sample):
    for _ in range(2):  # The second round gets the objects of the first.
        arrays = [sample.allocate(size) for size in range(9)]
        assert not any(array.any() for array in arrays)
        for array in arrays:
            array[:] = len(array)
        assert [array.tolist() for array in arrays] == [[size] * size for size in range(9)]
        del arrays, array


def test_slices_and_swaps(sample):
    values = np.array([1, 2, 3])
    result, code = sample.shuffled(values, 2)
    assert (values.tolist(), result.tolist(), code) == ([2, 2, 1], [2, 2, 1, 0, 7], 1)
    assert sample.shuffled(values, 3)[1] == 0


@pytest.mark.parametrize(("number", "dtype"), [(float, float), (Fraction, object)])
def test_one_kernel_serves_doubles_and_rationals(sample, number, dtype):
    entry = np.array([[number(1), number(3)], [number(2), number(3)]], dtype)
    sums = np.zeros(2, dtype)
    for factor in (3, 7):
        sample.add_rows(sample.Scaled(entry, factor), sums)
        assert sums.tolist() == [number(4) / factor, number(5) / factor]


@pytest.mark.parametrize(
    "values", [np.zeros(3, np.int32), np.zeros(3), np.zeros(6, np.int64)[::2], [1, 2, 3], None]
)
def test_an_array_of_another_kind_is_refused(sample, values):
    with pytest.raises(TypeError):
        sample.shuffled(values, 0)


def test_an_array_that_does_not_fit_raises(sample):
    assert sample.allocate(0).shape == (0,)
    with pytest.raises(MemoryError):
        sample.allocate(2**60)


def test_a_class_keeps_its_state_and_its_arrays_outlive_it(sample):
    stack = sample.Stack()
    stack.push_squares(2)
    stack.push_squares(40)
    items, count = stack.items, stack.count
    del stack
    assert items[:count].tolist() == [0, 1, *(n * n for n in range(40))]


def test_a_negative_index_is_refused(tmp_path):
    root = source_tree(tmp_path, "def last(values: Numbers) -> float:\n    return values[-1]\n")
    with pytest.raises(BuildError, match=r"sample\.py: line 2"):
        build_kernels(root, root, root)
