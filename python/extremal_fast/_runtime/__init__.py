"""What the package runs on: cores, memory, executors and atomic writes."""
