"""Private. A study: its configuration, cache keys, stores, execution and provenance."""
