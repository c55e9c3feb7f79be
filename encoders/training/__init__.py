"""Labels, objectives and the loop that spends a time budget on them."""
