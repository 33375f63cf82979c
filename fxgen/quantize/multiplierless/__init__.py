"""The search for the length, wordlength and taps with the fewest adders."""
