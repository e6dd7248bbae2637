"""Time and memory against the number of neurons, beside Brian 2. The benchmarks use it too."""
