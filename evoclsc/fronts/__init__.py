"""Trade-off fronts and their indicators."""
