import random


def run(config, instance, seed):
    if (config["x"], instance) == (3, "c"):
        return "rubbish"
    if config["x"] == 8:
        return float("inf")
    return abs(config["x"] - 3) + (config["mode"] == "a") + random.Random(f"{seed} {config}").random()
