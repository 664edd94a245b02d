import { foldCase, TEXT_SLASH } from './path.js'
import { Kind, type Segment } from './pattern.js'

/** A segment without its names: all that an engine knows of it. */
export interface SegmentShape {
  readonly kind: Kind
  /** Of two dynamic segments, the one whose rank sorts first is tried first. */
  readonly rank: string
  readonly texts: readonly string[]
}

const PARAM = encode(Kind.Param, 'c', [])
const REST = encode(Kind.Rest, 'd', [])

/** A segment's kind, rank and texts in one string, which native/shape.cc reads. */
export function shapeOf(segment: Segment, ignoreCase: boolean): string {
  if (segment.kind === Kind.Rest) return REST
  if (segment.kind === Kind.Param) {
    const constraint = segment.params[0]?.constraint
    return constraint === undefined ? PARAM : encode(Kind.Param, `b${constraint})`, [])
  }
  const texts = segment.texts.map((text) => {
    const cased = ignoreCase ? foldCase(text) : text
    return cased.includes('/') ? cased.replaceAll('/', TEXT_SLASH) : cased
  })
  return encode(segment.kind, segment.kind === Kind.Text ? '' : mixedRank(segment, texts), texts)
}

/** More text first, then more constraints, then the segment as written without its names. */
function mixedRank({ params }: Segment, texts: readonly string[]): string {
  let written = ''
  texts.forEach((text, index) => {
    written += text.replace(/[\\:*?]|^\(/g, '\\$&')
    const param = params[index]
    if (param) written += param.constraint === undefined ? ':' : `:(${param.constraint})`
  })
  const constraints = params.filter((param) => param.constraint !== undefined).length
  return `a${String.fromCharCode(0xffff - texts.join('').length, 0xffff - constraints)}${written}`
}

function encode(kind: Kind, rank: string, texts: readonly string[]): string {
  let encoded = String.fromCharCode(kind, rank.length) + rank + String.fromCharCode(texts.length)
  for (const text of texts) encoded += String.fromCharCode(text.length) + text
  return encoded
}

/** The segments of one or more encoded shapes in a row. */
export function decodeShape(encoded: string): SegmentShape[] {
  const segments: SegmentShape[] = []
  let at = 0
  const readNumber = (): number => encoded.charCodeAt(at++)
  const readText = (): string => {
    const length = readNumber()
    at += length
    return encoded.slice(at - length, at)
  }
  while (at < encoded.length) {
    const kind = readNumber()
    const rank = readText()
    const texts: string[] = []
    for (let count = readNumber(); count > 0; count--) texts.push(readText())
    segments.push({ kind, rank, texts })
  }
  return segments
}
