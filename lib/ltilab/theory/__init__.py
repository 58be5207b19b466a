"""The mathematics of the course, one module for each idea. Import its functions from `ltilab`."""
