"""The compiled loops behind `search`. Places are cells, and distances are in cells.

Cost varies bilinearly between cell centres, so a line is blocked as soon as it enters the square
between four centres of which one is blocked. That is what keeps paths from cutting corners.

On a slope a move also pays for its way across. Where that would roll the robot too far, it pays
more than any detour. So does turning from uphill to downhill there, or a path would tack along it.
"""

import math

import numpy as np
from numpy.typing import NDArray

from stalc.core.compiling import compiled, helper

Costs = NDArray[np.float32]
Cells = NDArray[np.intp]
Slopes = NDArray[np.int8]
"""Each cell's rise to the east and to the north in percent; or no rows, for level ground."""

GENTLE = 0.7
"""The share of the limit on roll under which a slope costs nothing."""
_ACROSS = 3.0
"""The cost of a metre right across a slope that is at the limit."""
_OVER = 2000.0
"""The cost of a metre with too much roll: that of many metres in full view."""

DOWN = (0, 0, 1, 0, -1, 1, 1, -1, -1, 0)
RIGHT = (0, 1, 0, -1, 0, 1, -1, 1, -1, 0)
"""The move that reached a cell: 0 for none yet, four straight, four diagonal, 9 for a source."""
SOURCE = 9
SETTLED = 16


@compiled()
def expand(
    costs: Costs,
    slopes: Slopes,
    most_roll: float,
    sources: Cells,
    wanted: NDArray[np.bool_],
    count: int,
    limit: float,
    aim: int,
    pull: float,
) -> tuple[Costs, NDArray[np.uint8], NDArray[np.int32], int]:
    """Search outward until `count` of the `wanted` cells are settled, or the cost passes `limit`.

    With `pull`, the least cost of a cell, above 0 this is A* towards cell `aim`; otherwise
    Dijkstra's search. Returns each cell's cost, the move that reached it and the index of its
    source, all flat, and the last wanted cell that was settled, or -1.
    """
    rows, cols = costs.shape
    cost, want = costs.ravel(), wanted.ravel()
    totals = np.empty(cost.size, np.float32)
    moves = np.zeros(cost.size, np.uint8)
    origins = np.empty(cost.size, np.int32)
    # An entry is a float32 priority above a cell number, so that one integer comparison orders it.
    # Only the pages that the heap reaches take memory.
    heap, size, found = np.empty(8 * min(cost.size, 1 << 22) + 2, np.int64), 0, -1
    for origin in range(len(sources)):
        cell = sources[origin]
        totals[cell], moves[cell], origins[cell] = 0.0, SOURCE, origin
        size = _push(heap, size, cell)
    while size and count:
        cell = heap[1] & 0xFFFFFFFF
        size = _pop(heap, size)
        if moves[cell] & SETTLED:
            continue
        if totals[cell] > limit:
            break
        moves[cell] |= SETTLED
        if want[cell]:
            found, count = cell, count - 1
        row, col = cell // cols, cell % cols
        came = moves[cell] % SETTLED
        climbs = _climb(slopes, most_roll, cell, DOWN[came], RIGHT[came])
        for move in range(1, SOURCE):
            down, right = DOWN[move], RIGHT[move]
            if not (0 <= row + down < rows and 0 <= col + right < cols):
                continue
            other = np.uintp(cell + down * cols + right)
            if moves[other] & SETTLED:
                continue
            step = 0.5 * (cost[np.uintp(cell)] + cost[other])
            if move > 4:
                beside = cost[np.uintp(cell + right)] + cost[np.uintp(cell + down * cols)]
                step = (4.0 * step + beside) * (math.sqrt(2.0) / 6.0)
            if len(slopes):
                lean = _lean(slopes, most_roll, cell, down, right)
                lean += _lean(slopes, most_roll, cell + down * cols + right, down, right)
                step += lean * (math.sqrt(0.5) if move > 4 else 0.5)
                if climbs and climbs * _climb(slopes, most_roll, cell, down, right) < 0:
                    step += 4 * _OVER
            total = np.float32(totals[cell] + step)
            if total < (totals[other] if moves[other] else np.inf):
                totals[other], moves[other], origins[other] = total, move, origins[cell]
                if pull:
                    left = (row + down - aim // cols) ** 2 + (col + right - aim % cols) ** 2
                    total = np.float32(total + pull * math.sqrt(left))
                priority = int(np.float32(total).view(np.int32))
                size = _push(heap, size, priority * 2**32 + cell + down * cols + right)
    return totals, moves, origins, found


@helper
def _lean(slopes: Slopes, most_roll: float, cell: int, down: int, right: int) -> float:
    """The cost of a metre in that direction."""
    east, north = float(slopes[cell, 0]), float(slopes[cell, 1])
    if not (east or north):
        return 0.0
    slope = math.sqrt(east * east + north * north)
    roll = abs(east * down + north * right) / math.sqrt(down * down + right * right)
    steepness = min(max((slope / most_roll - GENTLE) / (1 - GENTLE), 0.0), 1.0)
    return _ACROSS * steepness * roll / slope + _OVER * (roll > most_roll) * roll / most_roll


@helper
def _climb(slopes: Slopes, most_roll: float, cell: int, down: int, right: int) -> float:
    """How a move in that direction rises, where the ground is too steep to turn on; elsewhere 0."""
    if not len(slopes):
        return 0.0
    east, north = float(slopes[cell, 0]), float(slopes[cell, 1])
    return (east * right - north * down) * (east * east + north * north > most_roll**2)


@compiled()
def _push(heap: NDArray[np.int64], size: int, entry: int) -> int:
    if size + 2 >= len(heap):
        raise MemoryError("the search front is too long")
    slot = size + 1
    while slot > 1 and heap[np.uintp(slot >> 1)] > entry:
        heap[np.uintp(slot)] = heap[np.uintp(slot >> 1)]
        slot >>= 1
    heap[np.uintp(slot)] = entry
    return size + 1


@compiled()
def _pop(heap: NDArray[np.int64], size: int) -> int:
    entry, slot = heap[size], 1
    while 2 * slot < size:
        child = 2 * slot + (heap[np.uintp(2 * slot + 1)] < heap[np.uintp(2 * slot)])
        if heap[np.uintp(child)] >= entry:
            break
        heap[np.uintp(slot)] = heap[np.uintp(child)]
        slot = child
    heap[np.uintp(slot)] = entry
    return size - 1


@compiled()
def trace(moves: NDArray[np.uint8], cols: int, cell: int) -> Cells:
    """The cells from a reached cell back to its source."""
    cells, count = np.empty(len(moves), np.intp), 0
    while True:
        cells[count] = cell
        count += 1
        move = moves[cell] % SETTLED
        if move == SOURCE:
            return cells[:count].copy()
        cell -= DOWN[move] * cols + RIGHT[move]


@compiled()
def straighten(costs: Costs, slopes: Slopes, most_roll: float, cells: Cells) -> NDArray[np.bool_]:
    """Which cells of a path to keep, when every straight line that costs no more is taken."""
    along, (rows, cols) = np.zeros(len(cells)), np.divmod(cells, costs.shape[1])
    climbs = np.zeros(len(cells))
    for index in range(1, len(cells)):
        step = _line_cost(costs, slopes, most_roll, cells[index - 1], cells[index])
        down, right = rows[index] - rows[index - 1], cols[index] - cols[index - 1]
        along[index] = along[index - 1] + step
        climbs[index] = _climb(slopes, most_roll, cells[index], down, right)
    keep = np.zeros(len(cells), np.bool_)
    keep[0], corner = True, 0
    while corner < len(cells) - 1:
        # A line can be blocked where a longer one is free, so look some way past a failure.
        best = tried = corner + 1
        while tried < len(cells) - 1 and tried - best < 12 + (best - corner) // 2:
            tried = min(tried + 1 + (tried - corner) // 16, len(cells) - 1)
            down, right = rows[tried] - rows[corner], cols[tried] - cols[corner]
            turns_back = False
            for end in (corner, tried):
                turns_back |= climbs[end] * _climb(slopes, most_roll, cells[end], down, right) < 0
            cost = _line_cost(costs, slopes, most_roll, cells[corner], cells[tried])
            if cost <= along[tried] - along[corner] + 1e-6 and not turns_back:
                best = tried
        keep[best], corner = True, best
    return keep


@compiled()
def _line_cost(costs: Costs, slopes: Slopes, most_roll: float, first: int, last: int) -> float:
    """Exact: rows and columns of centres cut the line into pieces, on which cost is quadratic."""
    cols = costs.shape[1]
    row, col = first // cols, first % cols
    down, right = last // cols - row, last % cols - col
    per_row, per_col = max(abs(right), 1), max(abs(down), 1)
    whole, done, total = per_row * per_col, 0, 0.0
    next_row, next_col = per_row, per_col
    while done < whole:
        until = min(next_row, next_col)
        for gauss in (0.5 - math.sqrt(1 / 12), 0.5 + math.sqrt(1 / 12)):
            share = (done + (until - done) * gauss) / whole
            y, x = row + down * share, col + right * share
            top, left = int(y), int(x)
            bottom, far = top + (down != 0), left + (right != 0)
            upper = costs[top, left] * (1 - x + left) + costs[top, far] * (x - left)
            lower = costs[bottom, left] * (1 - x + left) + costs[bottom, far] * (x - left)
            here = upper * (1 - y + top) + lower * (y - top)
            if len(slopes) and first != last:
                here += _lean(slopes, most_roll, round(y) * cols + round(x), down, right)
            total += (until - done) / 2 * here
        if not total < np.inf:
            return np.inf
        next_row += per_row * (until == next_row)
        next_col += per_col * (until == next_col)
        done = until
    return total / whole * math.hypot(down, right)
