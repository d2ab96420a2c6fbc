from collections.abc import Callable

import pytest

from fewtaps.flow.files.coefficients import CoefficientFile, read_coefficients


@pytest.fixture(scope="module")
def read(tmp_path_factory: pytest.TempPathFactory) -> Callable[..., CoefficientFile]:
    """Saves contents under a name, and reads them as coefficients."""
    folder = tmp_path_factory.mktemp("coefficients")

    def save_and_read(name: str, contents: str | bytes, **choices: str) -> CoefficientFile:
        path = folder / name
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return read_coefficients(path, **choices)

    return save_and_read
