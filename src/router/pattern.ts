import { foreignAdvice } from './foreign-patterns.js'
import {
  MAX_OPTIONALS,
  MAX_PARAMS,
  MAX_PATTERN_LENGTH,
  MAX_SEGMENTS,
  MAX_SEPARATOR_LENGTH,
} from './maxima.js'
import { RouteError } from './route-error.js'

/** In the order of Kind in native/shape.h. */
export const enum Kind {
  Text,
  Mixed,
  Param,
  Rest,
}

export interface Param {
  /** Undefined for a star in the middle. */
  readonly name: string | undefined
  /** The regular expression as it was written. */
  readonly constraint: string | undefined
  readonly test: RegExp | undefined
}

export interface Segment {
  readonly kind: Kind
  /** The text; in a mixed segment, the texts before, between and after the params. */
  readonly texts: readonly string[]
  readonly params: readonly Param[]
  readonly optional: boolean
}

const NONE: readonly never[] = []
const NAME = /[A-Za-z_][A-Za-z0-9_]*/y
const PLAIN_TEXT = /[^/\\:*?]+/y
// U+FFFF stands for an escaped slash in the trees.
const NOT_A_CHARACTER = /[\p{Surrogate}\uFFFF]/u

const MAX_KNOWN_SEGMENTS = 2048
const knownSegments = new Map<string, Segment>()

/** Splits a pattern into segments, or throws a RouteError that says how to mend it. */
export function parsePattern(source: string): Segment[] {
  return new PatternParser(source).parse()
}

class PatternParser {
  private at = 0
  private readonly names: string[] = []

  constructor(private readonly source: string) {}

  parse(): Segment[] {
    const { source } = this
    if (typeof source !== 'string' || !source.startsWith('/')) this.fail('start it with "/"')
    if (source.length > MAX_PATTERN_LENGTH) this.overLimit(MAX_PATTERN_LENGTH, 'characters')
    if (NOT_A_CHARACTER.test(source)) this.fail('remove the lone surrogate or U+FFFF')

    const segments: Segment[] = []
    let optionals = 0
    while (this.at < source.length) {
      this.at++
      const segment = source[this.at] === '*' ? this.star() : this.sharedSegment()
      if (segments.push(segment) > MAX_SEGMENTS) this.overLimit(MAX_SEGMENTS, 'segments')
      if (segment.optional && ++optionals > MAX_OPTIONALS) {
        this.overLimit(MAX_OPTIONALS, 'optional params')
      }
    }
    return segments.slice()
  }

  private star(): Segment {
    this.at++
    const name = this.read(NAME)
    const isLast = this.at === this.source.length
    if (!this.atSegmentEnd()) this.misplacedStar()
    if (name !== undefined && !isLast) {
      this.fail(`"*${name}" takes the rest of the path, so put it last, or write ":${name}"`)
    }
    const param: Param = {
      name: isLast ? this.claim(name ?? '*') : undefined,
      constraint: undefined,
      test: undefined,
    }
    return { kind: isLast ? Kind.Rest : Kind.Param, texts: NONE, params: [param], optional: false }
  }

  /** Routes repeat their segments, so sharing them saves most of a table's time and memory. */
  private sharedSegment(): Segment {
    const { source, at } = this
    const slash = source.indexOf('/', at)
    const end = slash === -1 ? source.length : slash
    const written = source.slice(at, end)
    let segment = knownSegments.get(written)
    if (segment !== undefined) {
      for (const { name } of segment.params) this.claim(name!)
      this.at = end
      return segment
    }
    segment = this.segment()
    if (knownSegments.size >= MAX_KNOWN_SEGMENTS) knownSegments.clear()
    // A constraint or an escape can carry a segment past a slash.
    if (this.at === end) knownSegments.set(written, segment)
    return segment
  }

  private segment(): Segment {
    const texts = [this.text()]
    const params: Param[] = []
    while (this.source[this.at] === ':') {
      if (params.length > 0 && texts.at(-1) === '') this.fail('put text between two params')
      if (params.length > 0 && texts.at(-1)!.length > MAX_SEPARATOR_LENGTH)
        this.overLimit(MAX_SEPARATOR_LENGTH, 'characters between two params')
      params.push(this.param())
      texts.push(this.text())
    }
    if (this.source[this.at] === '*') this.misplacedStar()

    const isLoneParam = params.length === 1 && texts[0] === '' && texts[1] === ''
    const optional = this.source[this.at] === '?'
    if (optional) this.at++
    if (optional && !(isLoneParam && this.atSegmentEnd())) {
      this.fail('only a param that fills its segment can be optional; for text, write "\\?"')
    }
    if (isLoneParam) return { kind: Kind.Param, texts: NONE, params, optional }
    return params.length > 0
      ? { kind: Kind.Mixed, texts, params, optional }
      : { kind: Kind.Text, texts, params: NONE, optional }
  }

  private text(): string {
    let text = this.read(PLAIN_TEXT) ?? ''
    while (this.source[this.at] === '\\') {
      text += this.source[this.at + 1] ?? this.fail('it ends in "\\"; for text, write "\\\\"')
      this.at += 2
      text += this.read(PLAIN_TEXT) ?? ''
    }
    return text
  }

  private param(): Param {
    this.at++
    const name = this.claim(
      this.read(NAME) ?? this.fail('put a name such as "id" after ":"; for text, write "\\:"'),
    )
    if (this.source[this.at] !== '(') return { name, constraint: undefined, test: undefined }
    const constraint = this.constraint(name)
    return { name, constraint, test: this.compile(name, constraint) }
  }

  private constraint(name: string): string {
    const start = this.at + 1
    let depth = 0
    let inClass = false
    while (this.at < this.source.length) {
      const char = this.source[this.at++]
      if (char === '\\') this.at++
      else if (inClass) inClass = char !== ']'
      else if (char === '[') inClass = true
      else if (char === '(') depth++
      else if (char === ')' && --depth === 0) return this.source.slice(start, this.at - 1)
    }
    return this.fail(`close the "${inClass ? '[' : '('}" in the constraint of ":${name}"`)
  }

  private compile(name: string, constraint: string): RegExp {
    if (constraint === '') this.fail(`fill or remove the empty constraint of ":${name}"`)
    let reason = ''
    // \p{L} needs the u flag, while the common [\w-.] is valid only without it.
    for (const flags of /\\[pPu]\{/.test(constraint) ? ['u'] : ['u', '']) {
      try {
        return new RegExp(`^(?:${constraint})$`, flags)
      } catch (error) {
        reason = (error as Error).message
      }
    }
    return this.fail(`mend the constraint of ":${name}" (${reason})`)
  }

  private claim(name: string): string {
    if (this.names.includes(name)) this.fail(`"${name}" names two params; rename one`)
    if (this.names.push(name) > MAX_PARAMS) this.overLimit(MAX_PARAMS, 'params')
    return name
  }

  private read(expression: RegExp): string | undefined {
    const start = this.at
    expression.lastIndex = start
    if (!expression.test(this.source)) return undefined
    this.at = expression.lastIndex
    return this.source.slice(start, this.at)
  }

  private atSegmentEnd(): boolean {
    return this.at === this.source.length || this.source[this.at] === '/'
  }

  private misplacedStar(): never {
    this.fail('give "*" a whole segment, as in "/files/*"; for text, write "\\*"')
  }

  private overLimit(limit: number, what: string): never {
    this.fail(`shorten it to at most ${limit} ${what}`)
  }

  private fail(mend: string): never {
    const shown = `${this.source}`.slice(0, 200)
    const foreign = foreignAdvice(shown)
    throw new RouteError(`Malformed pattern "${shown}": ${mend}${foreign ? `. ${foreign}` : ''}`)
  }
}
