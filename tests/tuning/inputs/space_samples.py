"""A space in each format, and the ways in which people save and damage files."""

import json
import re

_TOML = """\
forbidden = ["elite + mutants >= 1", "method == 'plain' and depth > 3", { method = "tabu", mode = 0 }]

[parameters]
method = ["plain", "tabu"]
mode = { levels = [2, 0, 1], ordered = false }
effort = { levels = ["low", "high"], ordered = true, switch = "-e " }
depth = { low = 1, high = 9, when = "method == 'tabu' or elite > 0.5" }
elite = { low = 0.1, high = 0.8, digits = 2 }
mutants = { low = 0.1, high = 0.8, log = true }
width = { low = 1, high = "2 * depth", type = "integer" }

[[initial]]
method = "plain"
"""
_IRACE = """\
# name   switch      type   values
depth    ""          i      (1, 9)          | method %in% c("tabu", "très long") & level != 0
method   "--"        c      (plain, tabu, "très long", "")
level    "--level "  o      (0, 5, 10)      # a comment
rate     "--rate="   r,log  (0.00001, 1)
width    "-w "       i      (1, "min(depth * 2, 12)")
fixed    "-f "       c      ("#1")

[forbidden]
(depth > 7) &
  rate > 0.5   # on two lines
as.numeric(level) > 5 && method == "plain"

[global]
digits = 5
"""
_OLD_PCS = """\
method {plain, tabu} [tabu]  # a comment
restarts {0,1}[1]
depth [1, 9] [3]il
rate [1e-05, 1] [0.5] l
Conditionals:
depth | method in {tabu}
depth|restarts in {1}
Forbidden:
{method=plain, restarts=1}
"""
_NEW_PCS = """\
method categorical {plain, tabu} [tabu]
effort ordinal {low, medium, high} [high]
depth integer [1, 9] [3]
@1:rate real [0.001, 1.0] [0.5] log

effort | method == tabu
depth | effort > low && method in {tabu} || method == plain
@1:rate | effort != medium
{effort = high, depth = 9}
"""
_AFTER_LOW = {"type": "GT", "child": "depth", "parent": "effort", "value": "low"}
_CONFIGSPACE = {
    "hyperparameters": [
        {"type": "categorical", "name": "method", "choices": ["plain", None, 3], "default_value": 3},
        {"type": "ordinal", "name": "effort", "sequence": ["low", "medium", "high"], "default": "high"},
        {"type": "uniform_int", "name": "depth", "lower": 1, "upper": 9, "default_value": 3, "log": False},
        {"type": "normal_float", "name": "rate", "lower": 0.5, "upper": 8, "default_value": 1, "log": True},
        {"type": "constant", "name": "fixed", "value": True},
    ],
    "conditions": [
        {
            "type": "OR",
            "child": "depth",
            "conditions": [
                _AFTER_LOW,
                {"type": "IN", "child": "depth", "parent": "method", "values": [None]},
            ],
        }
    ],
    "forbiddens": [
        {"type": "RELATION_GT", "left": "rate", "right": "depth"},
        {"type": "AND", "clauses": [{"type": "EQUALS", "name": "method", "value": "plain"}]},
    ],
    "format_version": 0.4,
}
FILES = {
    "space.toml": _TOML,
    "parameters.txt": _IRACE,
    "old.pcs": _OLD_PCS,
    "new.pcs": _NEW_PCS,
    "space.json": json.dumps(_CONFIGSPACE, indent=2),
}
SAVINGS = {
    "a byte-order mark": lambda text: text.encode("utf-8-sig"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "a Windows code page": lambda text: text.encode("cp1252"),
    "tabs": lambda text: re.sub("  +", "\t", text).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "spaces at the ends": lambda text: text.replace("\n", " \n\n ").encode(),
}
_SCRAPS = [
    *"\"'`()[]{},|&!=<>#\\\n-.%^:0",
    "1e999",
    "NA",
    "null",
    "TRUE",
    "9**9**9",
    "c()",
    "é",
    "depth",
    "0.5",
]


def mutated(text, rng):
    tokens = re.findall(r"[\w.]+|\s+|.", text)
    for _ in range(rng.randint(1, 2)):
        place = rng.randrange(len(tokens))
        tokens[place] = rng.choice(["", rng.choice(_SCRAPS), rng.choice(tokens), tokens[place] * 2])
    return "".join(tokens)
