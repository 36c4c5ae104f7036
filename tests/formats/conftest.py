import pytest

import symrel as sr


@pytest.fixture(scope="session")
def load_text(tmp_path_factory):
    """Loads text or bytes as a model file."""
    path = tmp_path_factory.mktemp("models") / "model"

    def load(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return sr.load(path, **options)

    return load
