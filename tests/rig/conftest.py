import shutil

import pytest

from tests.rig.studio import Studio


@pytest.fixture
def studio(shared, tmp_path):
    if not shutil.which("jackd"):
        pytest.skip("needs a JACK server")
    pytest.importorskip("jack", reason="needs JACK-Client")
    with Studio(shared, tmp_path) as studio:
        yield studio
    for program in studio.programs:
        print(*program.errors[-30:], sep="", end="")  # pytest shows it if the test has failed
