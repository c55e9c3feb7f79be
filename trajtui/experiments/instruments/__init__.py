"""Reading the machine: time, memory, devices and other people's load."""
