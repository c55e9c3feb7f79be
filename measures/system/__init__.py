"""The machine's memory, threads and files, for all three packages."""
