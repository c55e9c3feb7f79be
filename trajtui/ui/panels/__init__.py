"""The parts of the main screen, which show the session and open dialogs."""
