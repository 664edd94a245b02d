/** A name without what styles differ in: letter case, `_` and `-`, and a plural's ending. */
export function stem(name: string): string {
  return name
    .toLowerCase()
    .replace(/[-_ ]/g, '')
    .replace(/ies$/, 'y')
    .replace(/(?<=[^s])s$/, '')
}

/** The one of `names` that `written` most likely stands for, if any is close. */
export function nearestName(written: string, names: readonly string[]): string | undefined {
  const same = names.find((name) => stem(name) === stem(written))
  if (same !== undefined) return same
  const text = written.toLowerCase()
  for (const slips of [1, 2]) {
    const near = names.find((name) => isWithin(slips, text, name.toLowerCase()))
    if (near !== undefined) return near
  }
  return undefined
}

/** In a short name one slip makes another word, so it may have fewer. */
function isWithin(slips: number, text: string, name: string): boolean {
  if (Math.abs(text.length - name.length) > slips || (slips > 1 && name.length < 8)) return false
  if (name.length < 4 && new Set(text + name).size > new Set(name).size) return false
  return distance(text, name, slips) <= slips
}

/** Letters added, dropped, changed or swapped. It stops counting past `most`. */
function distance(a: string, b: string, most: number): number {
  let same = 0
  while (same < a.length && a[same] === b[same]) same++
  if (same === a.length || same === b.length) return Math.max(a.length, b.length) - same
  if (most === 0) return 1
  const after = (skipA: number, skipB: number): number =>
    1 + distance(a.slice(same + skipA), b.slice(same + skipB), most - 1)
  const isSwap = a[same] === b[same + 1] && a[same + 1] === b[same]
  return Math.min(after(1, 0), after(0, 1), after(1, 1), isSwap ? after(2, 2) : Infinity)
}
