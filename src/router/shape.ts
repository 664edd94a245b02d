import { foldCase, TEXT_SLASH } from './path.js'
import { Kind, type Segment } from './pattern.js'

/** A segment without its names: all that an engine knows of it. */
export interface SegmentShape {
  readonly kind: Kind
  /** Of two dynamic segments, the one whose rank sorts first is tried first. */
  readonly rank: string
  readonly texts: readonly string[]
  /** Kind, rank and texts in one string, which native/shape.cc reads. */
  readonly encoded: string
}

const PARAM = createShape(Kind.Param, 'c', [])
const REST = createShape(Kind.Rest, 'd', [])

export function shapeOf(segment: Segment, ignoreCase: boolean): SegmentShape {
  if (segment.kind === Kind.Rest) return REST
  if (segment.kind === Kind.Param) {
    const constraint = segment.params[0]?.constraint
    return constraint === undefined ? PARAM : createShape(Kind.Param, `b${constraint})`, [])
  }
  const texts = segment.texts.map((text) => {
    const cased = ignoreCase ? foldCase(text) : text
    return cased.includes('/') ? cased.replaceAll('/', TEXT_SLASH) : cased
  })
  return createShape(
    segment.kind,
    segment.kind === Kind.Text ? '' : mixedRank(segment, texts),
    texts,
  )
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

function createShape(kind: Kind, rank: string, texts: readonly string[]): SegmentShape {
  let encoded = String.fromCharCode(kind, rank.length) + rank + String.fromCharCode(texts.length)
  for (const text of texts) encoded += String.fromCharCode(text.length) + text
  return { kind, rank, texts, encoded }
}
