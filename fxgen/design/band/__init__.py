"""Lowpass, highpass, bandpass, bandstop and multiband filters, one method a file."""
