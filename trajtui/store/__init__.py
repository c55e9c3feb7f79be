"""What is kept on disk: run history, caches and exports."""
