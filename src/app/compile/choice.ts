import type { Exchange } from '../../context/exchange.js'
import { announcesBody } from '../../context/request/presence.js'
import { isJsonp } from '../../context/reply/renderers.js'
import { fitsRange, parseMediaType } from '../../http/media-type.js'
import { acceptedTypes } from '../../http/negotiation.js'
import { RouteError } from '../../router/route-error.js'
import type { RouteEndpoint } from './endpoint.js'
import { compareVersions, isAmbiguous, NO_MEDIA } from './media.js'

export interface Selection {
  readonly endpoint: RouteEndpoint
  /** The status that refuses the request instead. */
  readonly refusal?: 406 | 415
  readonly mediaType?: string
}

/** The handlers of one method and path. */
export class Choice {
  /** Set while there is nothing to choose, which is all that the fast path looks at. */
  only: RouteEndpoint | undefined = undefined
  endpoints: readonly RouteEndpoint[] = []

  add(endpoint: RouteEndpoint): void {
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

  remove(endpoint: RouteEndpoint): void {
    this.update(this.endpoints.filter((other) => other !== endpoint))
  }

  get variesByAccept(): boolean {
    return this.endpoints.some(({ media }) => media.produces.length > 0)
  }

  /** For the Accept header of a 415. */
  get consumed(): string {
    return [...new Set(this.endpoints.flatMap(({ media }) => media.consumes))].join(', ')
  }

  select(exchange: Exchange, url: string): Selection {
    const readers = this.readersOf(exchange)
    if (readers.length === 0) return { endpoint: this.endpoints[0]!, refusal: 415 }

    const accept = exchange.header('accept')
    const general = readers.find(({ media }) => media.produces.length === 0)
    const mediaType = chooseType(readers, accept, url)
    // A handler for any type serves all who do not ask for one of the others by name.
    if (general && !(mediaType && accept?.toLowerCase().includes(mediaType)))
      return { endpoint: general }
    if (mediaType === undefined) return { endpoint: readers[0]!, refusal: 406 }
    const offering = readers.filter(({ media }) => media.produces.includes(mediaType))
    return { endpoint: offering.find(({ media }) => !media.isInherited) ?? offering[0]!, mediaType }
  }

  /** Those that take the request's body, the most specific first. */
  private readersOf(exchange: Exchange): readonly RouteEndpoint[] {
    const { type } = parseMediaType(exchange.header('content-type'))
    const distance = ({ media: { consumes } }: RouteEndpoint): number => {
      if (consumes.length === 0) return 2
      if (consumes.includes(type)) return 0
      // Where the head does not tell, the route's chain looks at the body itself.
      if (type === '') return announcesBody(exchange) ? Infinity : 3
      return consumes.some((range) => fitsRange(type, range)) ? 1 : Infinity
    }
    return this.endpoints
      .filter((endpoint) => distance(endpoint) < Infinity)
      .sort((a, b) => distance(a) - distance(b))
  }

  private update(endpoints: readonly RouteEndpoint[]): void {
    this.endpoints = endpoints
    this.only =
      endpoints.length === 1 && endpoints[0]!.media === NO_MEDIA ? endpoints[0] : undefined
  }
}

function chooseType(
  endpoints: readonly RouteEndpoint[],
  accept: string | undefined,
  url: string,
): string | undefined {
  const offers = endpoints.flatMap(({ media }) => media.produces)
  const accepted = acceptedTypes(accept, offers)
  const script = offers.find((type) => isJsonp(type, endpoints[0]!.settings.renderers))
  // A script element accepts anything, so only its query shows what it wants.
  if (script && accepted.includes(script) && /[?&]callback=/.test(url)) return script
  if (accepted.length > 0) return accepted[0]
  const inherited = endpoints.find(({ media }) => media.isInherited)?.media.produces
  if (inherited === undefined) return undefined
  // Without a callback, JSONP is JSON.
  if (script && acceptedTypes(accept, ['application/json']).length > 0) return script
  // A group's types are about data, and must not shut out its event streams.
  return accept?.includes('text/event-stream') ? inherited[0] : undefined
}
