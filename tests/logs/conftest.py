import pytest

from daq_uncert.core.messages import naming_flags


@pytest.fixture(autouse=True)
def worded_as_for_the_command():
    """These tests call the reader directly, and check its advice in the words that `analyze` prints."""
    with naming_flags():
        yield
