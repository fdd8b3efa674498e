"""graphq beside plain SQL, on one server. Run it with make bench."""
