"""Pages of HTML about a model."""
