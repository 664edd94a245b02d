import type { Context } from '../../context/context.js'
import { RouteError } from '../../router/route-error.js'
import { methodNames } from './members.js'
import { bindMethod, checkMembers, type MethodOptions, VERBS } from './resource.js'
import type { RouteDeclaration } from './add-route.js'

/** What an instance given to `conventions` may have besides its methods. */
export interface Conventional<C extends Context = Context> {
  /** Segments that follow the class's own, as in `':domain/:language'`. */
  readonly gap?: string
  /** By default a gap's params take no integers, which leaves those to a class named `…Id`. */
  readonly gapTakesIntegers?: boolean
  readonly routeOptions?: MethodOptions<C>
}

const INTEGER = '(\\d+)'
const NOT_INTEGER = '((?!-?\\d+$)[^]+)'

export function conventionalRoutes(instance: Conventional, separator: string): RouteDeclaration[] {
  if (Array.isArray(instance)) {
    throw new RouteError(
      'conventions() takes no list; pass instances one by one, and middleware in routeOptions',
    )
  }
  const className = (instance as object).constructor?.name
  if (typeof instance !== 'object' || !className || className === 'Object') {
    throw new RouteError('conventions() takes instances of named classes, as in new Users()')
  }
  const words = wordsOf(className)
  const hasId = words.length > 1 && words.at(-1) === 'id'
  const base = segmentOf(hasId ? words.slice(0, -1) : words, separator)
  const { gap = (instance.constructor as Conventional).gap ?? '', gapTakesIntegers = false } =
    instance
  const gapPath = gap.replace(/^\/?(?=.)/, '/').replace(/\/$/, '')
  const gapPattern = gapTakesIntegers
    ? gapPath
    : gapPath.replace(/\/:\w+(?=\/|$)/g, (param) => param + NOT_INTEGER)
  const path = base + (hasId ? '/:id' : '') + gapPath
  const pattern = base + (hasId ? `/:id${INTEGER}` : '') + gapPattern

  // A function in a field may be an injected dependency, which must not become a route.
  const names = methodNames(Object.getPrototypeOf(instance) as object).filter(
    (name) => !/^[_#]/.test(name),
  )
  if (names.length === 0) throw new RouteError(`The class ${className} has no method to route`)
  checkMembers(instance, names, ['gap', 'gapTakesIntegers'])

  return names.map((name) => {
    const [first = '', ...others] = wordsOf(name)
    const isVerb = VERBS.includes(first)
    const rest = isVerb ? others : [first, ...others]
    const takesId = rest.at(-1) === 'id'
    if (takesId) rest.pop()
    // Below a class's own id, the method's takes the method's name.
    const id = takesId ? `/:${hasId ? name.replace(/\W/g, '_') : 'id'}` : ''
    const tail = segmentOf(rest, separator) + id
    return {
      methods: isVerb ? first : 'GET',
      path: path + tail,
      pattern: pattern + tail,
      ...bindMethod(instance, name),
    }
  })
}

/** `imageURLList` is image, url, list. */
function wordsOf(name: string): string[] {
  return name
    .split(/(?<=[\p{Ll}\d])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})/u)
    .map((word) => word.toLowerCase())
}

function segmentOf(words: readonly string[], separator: string): string {
  return words.length === 0 ? '' : `/${words.join(separator).replace(/[\\:*?]/g, '\\$&')}`
}
