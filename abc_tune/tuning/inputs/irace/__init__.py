"""The files of irace 2, 3 and 4. They are R source, of which only the plain values and rules are read."""
