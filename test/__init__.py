"""The tests that pg_regress cannot do. Run them with make test."""
