"""Commands that maintain the course. ``run.py`` calls them."""
