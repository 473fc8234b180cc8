import pytest
from support.training import SMALL


@pytest.fixture(params=list(SMALL))
def kind(request):
    return request.param
