import pytest

from tests.structs.triton_interpreter import hurried


@pytest.fixture(autouse=True)
def hurried_interpreter():
    with hurried():
        yield
