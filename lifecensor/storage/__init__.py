"""Saving and loading: versioned state, as JSON files and as pickles."""
