"""A whole analysis as one page. It knows models and results, and not the command line."""
