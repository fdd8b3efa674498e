"""Small data and cases of our own, so that a clone without ../shared tests the same features."""
