"""Static figures and block diagrams."""
