"""The two rules by which homes trade within an hour.

Each changes `surplus`, what a home has left for its battery, in place and keeps its sum. A home can absorb any
surplus from `-can_deliver` to `can_take`; the rest would be curtailed or unserved.
"""

import numpy as np

from sunsize.compiled import inlined
from sunsize.components.battery.step import Losses, stored_after

NO_TRADING, POOLED, ALL_OR_NOTHING = 0, 1, 2


@inlined
def trade_pooled(
    surplus: np.ndarray,
    can_deliver: np.ndarray,
    can_take: np.ndarray,
    curtailment: float,
    shortfall: float,
    room: float,
    spare: float,
) -> None:
    """What would be curtailed goes to the homes that are short, then to batteries with room; what is still short comes
    from batteries with charge. Every share is in proportion, so the order of the homes plays no part.

    The last four arguments are the community's sums of the four amounts below.
    """
    if curtailment >= shortfall:
        moved = min(curtailment, room)
        sold, bought = moved / curtailment, 1.0
        filled, drawn = ((moved - shortfall) / (room - shortfall) if room > shortfall else 0.0), 0.0
    else:
        moved = min(shortfall, spare)
        sold, bought = 1.0, moved / shortfall
        filled, drawn = 0.0, ((moved - curtailment) / (spare - curtailment) if spare > curtailment else 0.0)
    for home in range(len(surplus)):
        own_curtailment = max(surplus[home] - can_take[home], 0.0)
        own_shortfall = max(-can_deliver[home] - surplus[home], 0.0)
        own_room = max(can_take[home] - surplus[home], 0.0)
        own_spare = max(surplus[home] + can_deliver[home], 0.0)
        received = own_shortfall * bought + (own_room - own_shortfall) * filled
        surplus[home] += received - own_curtailment * sold - (own_spare - own_curtailment) * drawn


@inlined
def trade_all_or_nothing(
    direction: float,
    surplus: np.ndarray,
    can_deliver: np.ndarray,
    can_take: np.ndarray,
    stored_kwh: np.ndarray,
    capacity_kwh: np.ndarray,
    losses: Losses,
    rank: np.ndarray,
    winner: np.ndarray,
) -> None:
    """Home by home, a full one offers all its surplus to the emptiest (`direction` 1), or an empty one asks the fullest
    for all that it lacks (-1). The trade happens whole or not at all (Vance 2018, §3.2 item 10).

    `rank` and `winner` are scratch for a tournament tree, which keeps the partner at hand as trades change it.
    """
    homes = len(surplus)
    bound = can_take if direction > 0 else can_deliver
    for home in range(homes):
        rank[home] = _rank(home, direction, surplus, can_deliver, can_take, stored_kwh, capacity_kwh, losses)
        winner[homes + home] = home
    for node in range(homes - 1, 0, -1):
        _play(node, rank, winner)
    for home in range(homes):
        amount, partner = direction * surplus[home] - bound[home], winner[1]
        if amount > 0 and direction * surplus[partner] + amount <= bound[partner]:
            surplus[home] = direction * bound[home]
            surplus[partner] += direction * amount
            rank[partner] = _rank(partner, direction, surplus, can_deliver, can_take, stored_kwh, capacity_kwh, losses)
            node = (homes + partner) // 2
            while node:
                _play(node, rank, winner)
                node //= 2


@inlined
def _rank(
    home: int,
    direction: float,
    surplus: np.ndarray,
    can_deliver: np.ndarray,
    can_take: np.ndarray,
    stored_kwh: np.ndarray,
    capacity_kwh: np.ndarray,
    losses: Losses,
) -> float:
    """Lowest for the best partner, by the charge at which the home would end the hour. No battery comes last."""
    if capacity_kwh[home] == 0:
        return 2.0
    flow = min(max(surplus[home], -can_deliver[home]), can_take[home])
    soc = stored_after(stored_kwh[home], flow, losses) / capacity_kwh[home]
    return direction * np.rint(soc * 1e10) / 1e10  # rounding errors must not decide between two empty homes


@inlined
def _play(node: int, rank: np.ndarray, winner: np.ndarray) -> None:
    first, second = winner[2 * node], winner[2 * node + 1]
    ahead = rank[first] < rank[second] or (rank[first] == rank[second] and first < second)
    winner[node] = first if ahead else second
