"""Plants faults in generated code, to measure what verification catches."""
