import pytest

from course.__main__ import main


@pytest.fixture(scope="session")
def edition(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course") / "edition"
    main(["edition", "a test", str(folder)])
    return folder
