"""Private. What each rule does, wherever it runs. A module's `run` takes a job and writes its output."""
