/**
 * A set of objects that come and go all the time. A `Set` would make itself a new table whenever it
 * runs nearly empty, which costs a short connection a twentieth of its time.
 */
export class Roster<Item extends object> {
  private readonly items: Item[] = []

  /** Each item keeps its place under this key, so it can be in only one roster that has the key. */
  constructor(private readonly place: symbol) {}

  get size(): number {
    return this.items.length
  }

  add(item: Item): void {
    placesOf(item)[this.place] = this.items.push(item) - 1
  }

  delete(item: Item): void {
    const { items, place } = this
    const index = placesOf(item)[place]!
    if (items[index] !== item) return
    const last = items.pop()!
    if (last !== item) placesOf((items[index] = last))[place] = index
  }

  /** A copy, which stays as it is while items leave. */
  all(): Item[] {
    return this.items.slice()
  }
}

function placesOf(item: object): Record<symbol, number> {
  return item as Record<symbol, number>
}
