"""The parts of reading a space that every format shares, and the formats of SMAC."""
