"""One module for each of the dashboard's numbered views."""
