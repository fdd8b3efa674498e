"""Set-up shared by the demo, the tests and the benchmark."""
