"""Random schemas for test_random_schemas.py, with their rows, migrations and expected graphs."""
