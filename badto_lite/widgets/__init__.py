"""The lessons' interactive pictures. Each function returns a widget: end a cell with it.

The pictures are SVG, drawn in Python and swapped in whole, so they neither flicker nor need a
network connection. An error in a callback appears in the widget as a sentence.
"""

from .comparison import comparison_player
from .conflicts import conflict_explorer
from .depots import depot_picker
from .duality import constraint_explorer
from .editor import tree_editor
from .hedging import scenario_explorer
from .ledger import overlap_ledger
from .loop import player, policy_explorer, run_explorer
from .moves import move_explorer
from .multiplier import multiplier_explorer
from .nodes import search_explorer
from .picking import budget_explorer, cut_player, fst_picker
from .planning import column_explorer
from .prices import price_explorer
from .rewards import reward_explorer
from .site import site_explorer

__all__ = [
    "budget_explorer",
    "column_explorer",
    "comparison_player",
    "conflict_explorer",
    "constraint_explorer",
    "cut_player",
    "depot_picker",
    "fst_picker",
    "move_explorer",
    "multiplier_explorer",
    "overlap_ledger",
    "player",
    "policy_explorer",
    "price_explorer",
    "reward_explorer",
    "run_explorer",
    "scenario_explorer",
    "search_explorer",
    "site_explorer",
    "tree_editor",
]
