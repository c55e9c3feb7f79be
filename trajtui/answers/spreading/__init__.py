"""Computing the blocks of an answer on workers."""
