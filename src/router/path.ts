/** Stands for an escaped slash, which is text and must not end a segment. */
export const TEXT_SLASH = '\uFFFF'

/** Where the query or the fragment starts, else the length of the URL. */
export function pathEnd(url: string): number {
  const query = url.indexOf('?')
  const fragment = url.indexOf('#')
  if (fragment !== -1 && (query === -1 || fragment < query)) return fragment
  return query === -1 ? url.length : query
}

/** Lower-cases ASCII letters only, so that every position stays where it is. */
export function foldCase(text: string): string {
  return text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase())
}

/** A path in the form that trees compare. */
export interface DecodedPath {
  readonly text: string
  /** For each position in `text`, and for its end, the position in the URL. */
  readonly origins: readonly number[]
}

/** Decodes the path of `url` once. Gives undefined for a malformed escape. */
export function decodePath(url: string): DecodedPath | undefined {
  const path = url.slice(0, pathEnd(url))
  let text: string
  try {
    text = decodeURIComponent(path.replace(/%2f/gi, TEXT_SLASH))
  } catch {
    return undefined
  }

  const origins: number[] = []
  let at = 0
  while (at < path.length) {
    origins.push(at)
    if (path[at] !== '%') {
      at++
      continue
    }
    const lead = parseInt(path.slice(at + 1, at + 3), 16)
    const bytes = lead < 0x80 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4
    // Four bytes become two code units.
    if (bytes === 4) origins.push(at)
    at += 3 * bytes
  }
  origins.push(at)
  return { text, origins }
}
