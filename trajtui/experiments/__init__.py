"""A `RunSpec` goes in; events and a `Result` come out."""
