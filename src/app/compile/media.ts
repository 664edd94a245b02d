import { parseMediaType } from '../../http/media-type.js'
import { RouteError } from '../../router/route-error.js'
import type { RouteOptions } from '../declare/option-types.js'

export interface RouteMedia {
  readonly produces: readonly string[]
  readonly consumes: readonly string[]
  /** The numbers of the version, or none. */
  readonly version: readonly number[]
}

export const NO_MEDIA: RouteMedia = { produces: [], consumes: [], version: [] }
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

export function isAmbiguous(a: RouteMedia, b: RouteMedia): boolean {
  const share = (x: readonly string[], y: readonly string[]): boolean =>
    x.length + y.length === 0 || x.some((type) => y.includes(type))
  return share(a.produces, b.produces) && share(a.consumes, b.consumes)
}

/** Those without a version first, then the newest. */
export function compareVersions({ version: a }: RouteMedia, { version: b }: RouteMedia): number {
  if (a.length === 0 || b.length === 0) return a.length - b.length
  const index = a.findIndex((number, at) => number !== b[at])
  return index === -1 ? b.length - a.length : (b[index] ?? -1) - a[index]!
}
