"""The likelihood: observations, designs, parameters, coordinates and the sum over rows.

It works on plain arrays with a leading batch axis, and knows neither pandas nor statsmodels.
"""
