import { mayHaveBody } from '../../context/request/body/parse.js'
import type { Exchange } from '../../context/exchange.js'
import { fitsRange, parseMediaType } from '../../http/media-type.js'
import { acceptedTypes } from '../../http/negotiation.js'
import { RouteError } from '../../router/route-error.js'
import type { RouteOptions } from '../options.js'
import type { Endpoint } from '../pipeline/endpoint.js'

export interface RouteMedia {
  readonly produces: readonly string[]
  readonly consumes: readonly string[]
  /** The numbers of the version, or none. */
  readonly version: readonly number[]
}

export interface Selection {
  readonly endpoint: Endpoint
  /** The status that refuses the request instead. */
  readonly refusal?: 406 | 415
  readonly mediaType?: string
}

const NO_MEDIA: RouteMedia = { produces: [], consumes: [], version: [] }
const TYPE = /^[\w!#$&^.+-]+\/[\w!#$&^.+-]+$/
const RANGE = /^([\w!#$&^.+-]+|\*)\/\*$/
const VERSION = /^[^/]+\/.*[.-]v(\d+(?:\.\d+)*)(?:\+|$)/

export function mediaOf({ produces = [], consumes = [], version }: RouteOptions): RouteMedia {
  if (version === undefined && produces.length === 0 && consumes.length === 0) return NO_MEDIA
  const numbers = VERSION.exec(`${version}`.toLowerCase())?.[1]
  if (version !== undefined && numbers === undefined) {
    throw new RouteError(`The version ${version} must be a type like application/vnd.shop.v2+json`)
  }
  return {
    produces: typesOf('produces', [version ?? [], produces].flat()),
    consumes: typesOf('consumes', [consumes].flat()),
    version: numbers?.split('.').map(Number) ?? [],
  }
}

function typesOf(option: 'produces' | 'consumes', types: readonly string[]): string[] {
  return types.map((written) => {
    const { type } = parseMediaType(written)
    if (TYPE.test(type) || (option === 'consumes' && RANGE.test(type))) return type
    throw new RouteError(`${option} takes media types such as application/json, not "${written}"`)
  })
}

/** The handlers of one method and path. */
export class Choice {
  /** Set while there is nothing to choose, which is all that the fast path looks at. */
  only: Endpoint | undefined = undefined
  endpoints: readonly Endpoint[] = []

  add(endpoint: Endpoint): void {
    if (this.endpoints.length === 0) return this.update([endpoint])
    const twin = this.endpoints.find((other) => isAmbiguous(other.media, endpoint.media))
    if (twin) {
      const route = `${endpoint.method} ${endpoint.pattern}`
      throw new RouteError(
        `${route} is there already; remove one, or tell them apart with produces, consumes or version`,
      )
    }
    this.update([...this.endpoints, endpoint].sort((a, b) => compareVersions(a.media, b.media)))
  }

  remove(endpoint: Endpoint): void {
    this.update(this.endpoints.filter((other) => other !== endpoint))
  }

  get variesByAccept(): boolean {
    return this.endpoints.some(({ media }) => media.produces.length > 0)
  }

  select(exchange: Exchange): Selection {
    const readers = this.readersOf(exchange)
    if (readers.length === 0) return { endpoint: this.endpoints[0]!, refusal: 415 }

    const accept = exchange.header('accept')
    const general = readers.find(({ media }) => media.produces.length === 0)
    const [mediaType] = acceptedTypes(
      accept,
      readers.flatMap(({ media }) => media.produces),
    )
    // A handler for any type serves all who do not ask for one of the others by name.
    if (general && !(mediaType && accept?.toLowerCase().includes(mediaType)))
      return { endpoint: general }
    if (mediaType === undefined) return { endpoint: readers[0]!, refusal: 406 }
    return { endpoint: readers.find(({ media }) => media.produces.includes(mediaType))!, mediaType }
  }

  /** Those that take the request's body, the most specific first. */
  private readersOf(exchange: Exchange): readonly Endpoint[] {
    const { type } = parseMediaType(exchange.header('content-type'))
    const distance = ({ media: { consumes } }: Endpoint): number => {
      if (consumes.length === 0) return 2
      if (consumes.includes(type)) return 0
      if (type === '') return mayHaveBody(exchange) ? Infinity : 3
      return consumes.some((range) => fitsRange(type, range)) ? 1 : Infinity
    }
    return this.endpoints
      .filter((endpoint) => distance(endpoint) < Infinity)
      .sort((a, b) => distance(a) - distance(b))
  }

  private update(endpoints: readonly Endpoint[]): void {
    this.endpoints = endpoints
    this.only =
      endpoints.length === 1 && endpoints[0]!.media === NO_MEDIA ? endpoints[0] : undefined
  }
}

function isAmbiguous(a: RouteMedia, b: RouteMedia): boolean {
  const share = (x: readonly string[], y: readonly string[]): boolean =>
    x.length + y.length === 0 || x.some((type) => y.includes(type))
  return share(a.produces, b.produces) && share(a.consumes, b.consumes)
}

/** Those without a version first, then the newest. */
function compareVersions({ version: a }: RouteMedia, { version: b }: RouteMedia): number {
  if (a.length === 0 || b.length === 0) return a.length - b.length
  const index = a.findIndex((number, at) => number !== b[at])
  return index === -1 ? b.length - a.length : (b[index] ?? -1) - a[index]!
}
