"""What `measures.plugins` needs to run the user's own code, and to tell its versions apart."""
