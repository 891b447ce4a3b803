"""Two more right models of each problem in the bank, each written unlike its reference."""

from collections import defaultdict
from itertools import combinations, pairwise, permutations, product

import cvxpy as cp
import numpy as np

OTHERS = defaultdict(list)


def right(answer):
    OTHERS[answer.__name__.partition("_")[0]].append(answer)
    return answer


def binary(shape, name=None):
    return cp.Variable(shape, boolean=True, name=name)


def amount(shape=(), name=None):
    return cp.Variable(shape, nonneg=True, name=name)


def dot(a, b):
    return cp.sum(cp.multiply(a, b))


def least(cost, rows):
    return cp.Problem(cp.Minimize(cost), rows)


def most_of(gain, rows):
    return cp.Problem(cp.Maximize(gain), rows)


def subsets(items, sizes):
    return [list(s) for k in sizes for s in combinations(items, k)]


@right
def bakery_with_slacks(profit, needs, stock, sells):
    bake, spare = (
        cp.Variable(len(profit), bounds=[0 * sells, sells], name="bake"),
        amount(len(stock)),
    )
    return most_of(profit @ bake, [needs @ bake + spare == stock])


@right
def bakery_as_a_loss(p, a, b, u):
    x = cp.Variable(len(p), name="bake")
    rows = [sum(a[i, j] * x[j] for j in range(len(p))) <= b[i] for i in range(len(b))]
    return least(-sum(p[j] * x[j] for j in range(len(p))), [*rows, x >= 0, x <= u])


@right
def gravel_with_at_least(supply, need, rate):
    x = amount(rate.shape, "haul")
    return least(dot(rate, x), [x.sum(axis=1) <= supply, x.sum(axis=0) >= need])


@right
def gravel_by_shares(supply, need, rate):
    x, share = cp.Variable(rate.shape, name="haul"), amount(rate.shape)
    rows = [x == share @ np.diag(need), share.sum(axis=0) == 1, share @ need <= supply]
    return least(cp.trace(rate.T @ x), rows)


@right
def ferry_by_what_is_left(fare, weight, length, load, lane):
    take, left = cp.Variable(len(fare), name="take"), binary(len(fare))
    rows = [take == 1 - left, weight @ left >= sum(weight) - load, length @ take <= lane]
    return most_of(sum(fare) - fare @ left, rows)


@right
def ferry_with_covers(fare, weight, length, load, lane):
    take = cp.Variable(len(fare), integer=True, name="take")
    pairs = [s for s in subsets(range(len(fare)), [2]) if weight[s].sum() > load]
    rows = [take >= 0, take <= 1, cp.maximum(weight @ take / load, length @ take / lane) <= 1]
    return most_of(fare @ take, rows + [take[s].sum() <= 1 for s in pairs])


@right
def relay_as_an_lp(seconds):
    x = amount(seconds.shape, "swims")
    return least(dot(seconds, x), [x.sum(axis=0) == 1, x.sum(axis=1) <= 1])


@right
def relay_with_a_bench(seconds):
    x, bench = binary(seconds.shape, "swims"), binary(len(seconds))
    return least(dot(seconds, x), [x.sum(axis=0) >= 1, x.sum(axis=1) + bench == 1])


@right
def muesli_by_shares(price, store, content, least, most, batch):
    use, share = cp.Variable(len(price), name="use"), amount(len(price))
    rows = [use == batch * share, share.sum() == 1, use <= store]
    rows += [content @ share >= least, content @ share <= most]
    return cp.Problem(cp.Minimize(price @ use), rows)


@right
def muesli_by_excess(price, store, content, least, most, batch):
    use = amount(len(price), "use")
    rows = [(content - least[:, None]) @ use >= 0, (content - most[:, None]) @ use <= 0]
    return cp.Problem(cp.Minimize(price @ use), [*rows, use.sum() >= batch, use <= store])


@right
def juice_by_running_totals(orders, cost, most, tank, first, fee):
    press = amount(len(orders), "press")
    stock = first + cp.cumsum(press - orders)
    return least(cost @ press + fee * stock.sum(), [stock >= 0, stock <= tank, press <= most])


@right
def juice_in_a_loop(orders, cost, most, tank, first, fee):
    press, bill, rows, before = amount(len(orders), "press"), 0, [], first
    for t, ordered in enumerate(orders):
        after = cp.Variable(bounds=[0, tank])
        rows += [before + press[t] == ordered + after, press[t] <= most]
        bill, before = bill + cost[t] * press[t] + fee * after, after
    return least(bill, rows)


@right
def ditches_with_a_sink(rain, size, cost):
    x = amount(size.shape, "flow")
    net = np.r_[-rain.sum(), rain[1:]]
    return least(dot(cost, x), [x <= size, x.sum(axis=1) - x.sum(axis=0) == net])


@right
def ditches_field_by_field(rain, size, cost):
    x, n = cp.Variable(size.shape, name="flow"), len(rain)
    own = {k: amount(size.shape) for k in range(1, n)}
    rows = [((f - f.T).sum(axis=1) - rain * (np.arange(n) == k))[1:] == 0 for k, f in own.items()]
    return least(dot(cost, x), [*rows, x == sum(own.values()), x <= size])


@right
def sirens_by_lists(cost, km, reach, wanted):
    x = binary(len(cost), "build")
    near = [np.flatnonzero(column <= reach) for column in km.T]
    return least(cost @ x, [sum(x[i] for i in s) >= k for s, k in zip(near, wanted, strict=True)])


@right
def sirens_with_a_big_m(cost, km, reach, wanted):
    x, hears = binary(len(cost), "build"), binary(km.shape)
    rows = [km <= reach + km.max() * (1 - hears), hears <= x[:, None], hears.sum(axis=0) == wanted]
    return least(cost @ x, rows)


@right
def depots_with_a_big_m(rent, km):
    y, x = binary(len(rent), "open"), binary(km.shape, "serves")
    return least(rent @ y + dot(km, x), [x.sum(axis=0) == 1, x.sum(axis=1) <= km.shape[1] * y])


@right
def depots_with_shares(rent, km):
    y, x = binary(len(rent), "open"), amount(km.shape, "serves")
    return least(rent @ y + dot(km, x), [x.sum(axis=0) == 1, cp.max(x, axis=1) <= y, y.sum() >= 1])


@right
def gauge_with_abs(reading, depth, limit):
    miss = cp.Variable(name="slope") * reading + cp.Variable(name="offset") - depth
    return least(cp.norm1(miss), [cp.norm_inf(miss) <= limit])


@right
def gauge_over_and_under(reading, depth, limit):
    over, under = amount(len(depth)), amount(len(depth))
    line = cp.Variable(name="slope") * reading + cp.Variable(name="offset")
    return least(cp.sum(over + under), [line == depth + over - under, over + under <= limit])


@right
def festival_with_min_and_pos(tickets, fee, budget, needs, feud, extra):
    x = binary(len(fee), "book")
    gain = tickets @ x
    for i, j in np.argwhere(extra):
        both = cp.minimum(x[i], x[j]) if extra[i, j] > 0 else cp.pos(x[i] + x[j] - 1)
        gain += extra[i, j] * both
    rows = [cp.multiply(needs, x[:, None] - x[None, :]) <= 0, fee @ x <= budget]
    return most_of(gain, [*rows, cp.multiply(feud, x[:, None] + x[None, :]) <= 1])


@right
def festival_summed(tickets, fee, budget, needs, feud, extra):
    x, both = binary(len(fee), "book"), binary(extra.shape)
    pair = x[:, None] + x[None, :]
    rows = [2 * both <= pair, both >= pair - 1, dot(feud, both) == 0, fee @ x <= budget]
    rows += [cp.multiply(needs.sum(axis=1), x) <= needs @ x]
    return most_of(tickets @ x + dot(extra, both), rows)


@right
def hikers_in_order(weight, party, room):
    x = binary((party, len(weight)), "carries")
    loads = x @ weight
    return least(loads[0], [x.sum(axis=0) == 1, x.sum(axis=1) <= room, loads[1:] <= loads[:-1]])


@right
def hikers_with_the_first_item_placed(weight, party, room):
    x = binary((party, len(weight)), "carries")
    return least(cp.max(x @ weight), [x.sum(axis=0) == 1, x.sum(axis=1) <= room, x[-1, 0] == 1])


@right
def rota_with_abs(dislike, most, fee):
    on = binary(dislike.shape, "on")
    changes = cp.sum(cp.abs(cp.diff(on, axis=1))) / 2
    return least(dot(dislike, on) + fee * changes, [on.sum(axis=0) == 1, on.sum(axis=1) <= most])


@right
def rota_by_who_stays(dislike, most, fee):
    on = binary(dislike.shape, "on")
    stays = cp.Variable(on[:, 1:].shape)
    rows = [stays <= on[:, 1:], stays <= on[:, :-1], on.sum(axis=0) == 1, on.sum(axis=1) <= most]
    return least(dot(dislike, on) + fee * (stays.shape[1] - stays.sum()), rows)


@right
def kiln_with_a_smaller_m(orders, fuel, size, fee):
    fire, make = binary(len(fuel), "fire"), amount(len(fuel), "make")
    shed, big = cp.cumsum(make - orders), np.minimum(size, np.cumsum(orders[::-1])[::-1])
    return least(fuel @ fire + fee * shed.sum(), [shed >= 0, make <= cp.multiply(big, fire)])


@right
def kiln_as_facility_location(orders, fuel, size, fee):
    n = len(fuel)
    fire, make, share = binary(n, "fire"), cp.Variable(n, name="make"), amount((n, n))
    wait = np.arange(n) - np.arange(n)[:, None]
    rows = [share.sum(axis=0) >= (orders > 0), share <= cp.multiply(wait >= 0, fire[:, None])]
    rows += [make == share @ orders, make <= size]
    return least(fuel @ fire + fee * dot(wait * orders, share), rows)


@right
def pumps_with_a_big_m(cost, gentle, hard, top, total):
    x, low = amount(len(cost), "flow"), binary(len(cost))
    rows = [x <= gentle + 1e6 * (1 - low), x >= hard - 1e6 * low, x <= top, x.sum() == total]
    return least(cost @ x, rows)


@right
def pumps_in_two_parts(cost, gentle, hard, top, total):
    n = len(cost)
    x, a, b, y = cp.Variable(n, name="flow"), amount(n), amount(n), binary(n)
    rows = [a <= cp.multiply(gentle, 1 - y), b >= cp.multiply(hard, y), b <= cp.multiply(top, y)]
    return least(cost @ x, [*rows, x == a + b, x.sum() == total])


@right
def fair_with_minimum(cost, price, bulk, space, chance, demand):
    x = amount(len(cost), "load")
    takings = sum(p * price @ cp.minimum(x, d) for p, d in zip(chance, demand, strict=True))
    return most_of(takings - cost @ x, [bulk @ x <= space])


@right
def fair_by_waste(cost, price, bulk, space, chance, demand):
    x, waste = amount(len(cost), "load"), amount(demand.shape)
    rows = [waste >= x[None, :] - demand, bulk @ x <= space]
    return least((cost - price) @ x + chance @ waste @ price, rows)


@right
def wool_by_last_tier(width, price, need):
    buy, ends, part = cp.Variable(len(width), name="buy"), binary(width.shape), amount(width.shape)
    before, paid = (np.cumsum(a, axis=1) - a for a in (width, width * price))
    rows = [ends.sum(axis=1) <= 1, part <= cp.multiply(width, ends), buy.sum() == need]
    rows += [buy == cp.sum(cp.multiply(before, ends) + part, axis=1)]
    return least(dot(paid, ends) + dot(price, part), rows)


@right
def wool_by_sos2(width, price, need):
    kg, bill = (np.pad(np.cumsum(a, axis=1), [(0, 0), (1, 0)]) for a in (width, width * price))
    buy, weight, piece = amount(len(width), "buy"), amount(kg.shape), binary(width.shape)
    touches = np.eye(width.shape[1], kg.shape[1]) + np.eye(width.shape[1], kg.shape[1], 1)
    rows = [weight.sum(axis=1) == 1, piece.sum(axis=1) == 1, weight <= piece @ touches]
    rows += [buy == cp.sum(cp.multiply(kg, weight), axis=1), buy.sum() >= need]
    return least(dot(bill, weight), rows)


@right
def lock_with_one_m(arrives, deadline, takes, urgency):
    n = len(takes)
    t, y = cp.Variable(n, name="enter"), binary((n, n))
    rows = [t >= arrives, t + takes <= deadline, y + y.T == 1 - np.eye(n)]
    rows += [t[i] + takes[i] <= t[j] + 1e5 * (1 - y[i, j]) for i, j in permutations(range(n), 2)]
    return least(urgency @ t - urgency @ arrives, rows)


@right
def lock_by_position(arrives, deadline, takes, urgency):
    n, big = len(takes), deadline.max()
    t, at, slot = cp.Variable(n, name="enter"), binary((n, n)), amount(n)
    rows = [at.sum(axis=0) == 1, at.sum(axis=1) == 1, t >= arrives, t + takes <= deadline]
    rows += [slot[1:] >= (slot + takes @ at)[:-1], slot >= arrives @ at]
    rows += [cp.abs(t[:, None] - slot[None, :]) <= big * (1 - at)]
    return least(urgency @ (t - arrives), rows)


def _once_each(km):
    go = binary(km.shape, "go")
    return go, [go.sum(axis=0) == 1, go.sum(axis=1) == 1, cp.trace(go) == 0]


@right
def van_with_every_subtour(km):
    go, rows = _once_each(km)
    inside = np.array(
        [np.isin(range(len(km)), s) for s in subsets(range(1, len(km)), range(2, len(km)))]
    )
    within = np.einsum("si,sj->sij", inside, inside).reshape(len(inside), -1).astype(int)
    return least(dot(km, go), [*rows, within @ go.flatten("C") <= inside.sum(axis=1) - 1])


@right
def van_with_a_flow(km):
    (go, rows), books = _once_each(km), amount(km.shape)
    rows += [books <= (len(km) - 1) * go, (books - books.T).sum(axis=0)[1:] == 1]
    return least(dot(km, go), rows)


def _crossing(places, pairs):
    """Each group of places without place 0, and the pairs that have one end in it."""
    groups = subsets(range(1, places), range(1, places))
    return groups, np.array([[(a in s) != (b in s) for a, b in pairs] for s in groups], dtype=int)


@right
def heating_by_cuts(demand, streets, digging, piping, size, most):
    dig, pipes = binary(len(streets), "dig"), cp.Variable(len(streets), integer=True, name="pipes")
    groups, crossing = _crossing(len(demand), streets)
    rows = [crossing @ pipes >= np.ceil([demand[s].sum() / size for s in groups])]
    return least(digging @ dig + piping @ pipes, [*rows, pipes >= dig, pipes <= most * dig])


@right
def heating_each_way(demand, streets, digging, piping, size, most):
    m = len(streets)
    dig, pipes, laid = binary(m, "dig"), cp.Variable(m, name="pipes"), binary((most, m))
    there, back = amount(m), amount(m)
    rows = [pipes == laid.sum(axis=0), laid[0] == dig, there + back <= size * pipes]
    rows += [a >= b for a, b in pairwise(laid[k] for k in range(most))]
    for v in range(1, len(demand)):
        sign = np.array([int(b == v) - int(a == v) for a, b in streets])
        rows.append(sign @ (there - back) >= demand[v])
    return least(digging @ dig + piping @ pipes, rows)


@right
def fibre_by_cuts(places, routes, cost):
    lay = binary(len(routes), "lay")
    return least(cost @ lay, [_crossing(places, routes)[1] @ lay >= 2])


@right
def fibre_by_failures(places, routes, cost):
    m = len(routes)
    lay, flow, enters = binary(m, "lay"), cp.Variable((m, m)), np.zeros((m, places))
    for (e, ends), side in product(enumerate(routes), (0, 1)):
        enters[e, ends[side]] = 2 * side - 1
    rows = [cp.diag(flow) == 0, cp.abs(flow) <= (places - 1) * lay[None, :]]
    return least(cost @ lay, [*rows, flow @ enters[:, 1:] == 1, abs(enters).T @ lay >= 2])
