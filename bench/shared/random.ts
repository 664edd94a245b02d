/** Gives a whole number from 0 up to, but not including, `bound`. */
export type Random = (bound: number) => number

/** A linear congruential generator: every contender and every run gets the same input. */
export function seededRandom(seed: number): Random {
  let state = seed
  return (bound) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0
    return Math.floor((state / 2 ** 32) * bound)
  }
}

export function shuffled<Item>(items: readonly Item[], random: Random): Item[] {
  return items
    .map((item) => ({ item, rank: random(2 ** 32) }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ item }) => item)
}
