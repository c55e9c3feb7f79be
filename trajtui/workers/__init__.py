"""Worker processes on Dask, here or on other boxes. Dask is imported only once a flag asks."""
