"""Finding beats and labelling them."""
