"""From a formula as it is printed to batched NumPy that keeps its digits.

A function is traced into text (`text`), and text is read into an `expression`. That is factored
(`factoring`), rewritten so that nothing cancels (`stable`), differentiated, and run as a
`program`. `law` joins these steps.
"""
