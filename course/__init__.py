"""The instructor's tools: `python -m course --help`. Their commands are public; the code is not."""
