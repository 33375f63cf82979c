"""The plan of the C kernels: accumulators, blocking and buffers."""
