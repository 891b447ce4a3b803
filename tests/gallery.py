"""A notebook that shows every public widget, for the browser tests and benchmarks/widgets.py."""

import nbformat

SETUP = """
import cvxpy as cp
import badto_lite as bl
from badto_lite import formulation as F, widgets
network = bl.example("paper_like")
model = F.Model(network)
rounds = F.cut_rounds(model, F.length(model) + F.exact_reward(model), F.tree_rows(model))

def maybe(name, length, cost, *beyond):
    take = "both", [("leaf", (name, length, cost)), *beyond]
    return "either", [("leaf", ("nothing", 0, 0)), take]

yard = "both", [maybe("A", 2, 1, maybe("B", 1, -10), maybe("C", 3, -6)), maybe("D", 2, -2)]
"""

# Each widget's arguments: 20 terminals, unless it is meant for fewer.
ARGUMENTS = {
    "player": "bl.simulate(network)",
    "tree_editor": "bl.example('village')",
    "fst_picker": "bl.example('village')",
    "budget_explorer": "network",
    "cut_player": "network, rounds",
    "reward_explorer": "network",
    "overlap_ledger": "network",
    "run_explorer": "network",
    "comparison_player": "bl.compare(network)",
    "policy_explorer": "",
    "multiplier_explorer": "network",
    "site_explorer": "",
    "search_explorer": "[9, 13], [[5, 10], [3, 4]], [36, 18], [6, 5], ['vans', 'lorries']",
    "price_explorer": "yard, 5",
    "column_explorer": "bl.example('campus'), [50, 55], bl.Settings(budget=1.3)",
    "depot_picker": "bl.example('campus'), {'Lab': 500, 'Farm': 300, 'Dorm': 400}",
    "constraint_explorer": "[3, 4], [[2, 3], [2, 1]], [24, 12], ['a', 'b'], ['hours', 'parts']",
    "scenario_explorer": "[39, 32, 29], {'AB': [1, 1, 0], 'AC': [1, 0, 1]}, [24, 20, 0]",
    "move_explorer": "bl.simulate(bl.example('campus'), steps=12, swarm=bl.Swarm(24, 40))",
    "conflict_explorer": "[(x := cp.Variable(2, name='x')) >= 2, sum(x) <= 3], [5, 5]",
}


def write_notebook(path, sources):
    cells = [nbformat.v4.new_code_cell(source) for source in sources]
    notebook = nbformat.v4.new_notebook(cells=cells)
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, path)


def sources(names=ARGUMENTS):
    """The cells. On the page, each widget has its own name for a class."""
    return [SETUP, *(f"widgets.{name}({ARGUMENTS[name]}).add_class('{name}')" for name in names)]
