import pytest

from tests.generator import toy_pdf


@pytest.fixture(scope="session")
def pdf(tmp_path_factory):
    """The folder of the toy PDF set, as text."""
    return str(toy_pdf.write_set(tmp_path_factory.mktemp("pdf")))
