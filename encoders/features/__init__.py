"""What models read: normalised points, cells, tokens, images and graphs, all made in bulk."""
