"""The project's benchmark: libknitro.so beside Ipopt, with the same evaluator, in one run."""
