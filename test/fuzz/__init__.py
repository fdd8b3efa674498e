"""Mutators and targets for test_fuzz.py."""
