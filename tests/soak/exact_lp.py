"""Small linear programmes in rational arithmetic, by the simplex method with Bland's rule."""

from fractions import Fraction


def maximum(objective, rows):
    """The greatest `objective @ x` over x >= 0 with each `(factors, most)` kept; None if none is.

    The maximum must be finite.
    """
    width, height = len(objective), len(rows)
    # In a dictionary, each row is a basic variable: a constant, then factors on the others.
    table = [[Fraction(most), *(-Fraction(it) for it in row), Fraction(1)] for row, most in rows]
    table.append([Fraction(0), *map(Fraction, objective), Fraction(0)])
    table.append([Fraction(0)] * (width + 1) + [Fraction(-1)])  # the first phase's aim
    basic, others = list(range(width, width + height)), [None, *range(width), -1]

    def pivot(row, column):
        own = [-it / table[row][column] for it in table[row]]
        own[column] = 1 / table[row][column]
        for index, line in enumerate(table):
            if factor := line[column] * (index != row):
                line[column] = 0
                table[index] = [a + factor * b for a, b in zip(line, own, strict=True)]
        table[row], basic[row], others[column] = own, others[column], basic[row]

    def climb(barred):
        while gains := [j for j in range(1, width + 2) if table[-1][j] > 0 and others[j] != barred]:
            j = min(gains, key=others.__getitem__)
            steps = (
                (-it[0] / it[j], basic[i], i) for i, it in enumerate(table[:height]) if it[j] < 0
            )
            pivot(min(steps)[2], j)

    worst = min(range(height), key=lambda i: table[i][0])
    if table[worst][0] < 0:
        pivot(worst, width + 1)
        climb(barred=None)
        if table[-1][0] < 0:
            return None
        if -1 in basic:
            row = basic.index(-1)
            pivot(row, next(j for j in range(1, width + 2) if table[row][j]))
    table.pop()
    climb(barred=-1)
    return float(table[-1][0])
