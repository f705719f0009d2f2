"""When jobs run: the timers, each job's supervisor, and the work between the runs."""
