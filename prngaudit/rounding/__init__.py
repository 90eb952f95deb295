"""How a number was written, for every command. docs/reference/rounding.md has the methods and their limits.

There are three tiers:

1. An exact grid k / m, if one is proved, gives the generator's integers back (`grid`).
2. Otherwise a row of a closed table (`table`, `twice`) says which interval each value stands for. `writing`, `steps`
   and `search` find the rows that hold the values, and `likelihood` chooses between them.
3. Otherwise the error is bounded, and nothing finer is tested (`bound`), or the values are refused (`comb`).

`uniform/` applies them to floats from 0 to 1, and `fitting` to a sample of any continuous distribution. `margins` and
`printing` compare a written float with an exact one. `evidence` says how sure each step must be.
"""
