"""What the likelihood needs to know about each distribution. Nothing here knows censoring."""
