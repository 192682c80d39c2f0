"""The compiled search. These files import nothing of the package but each other and `jit`."""
