import matplotlib

matplotlib.use("Agg")

collect_ignore = ["data"]
