from tests.traffic.conftest import own_folder, street, street_area  # noqa: F401 (fixtures)
