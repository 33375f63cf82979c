"""Bit-true integer models. They know nothing of the hardware or software plans."""
