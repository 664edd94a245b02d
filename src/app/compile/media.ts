import { parseMediaType } from '../../http/media-type.js'
import { RouteError } from '../../router/route-error.js'
import type { GroupOptions, RouteOptions } from '../declare/option-types.js'

export interface RouteMedia {
  readonly produces: readonly string[]
  readonly consumes: readonly string[]
  /** The numbers of the version, or none. */
  readonly version: readonly number[]
  /** `produces` is a group's. It then says how to write data, and nothing of text or bytes. */
  readonly isInherited: boolean
}

export const NO_MEDIA: RouteMedia = { produces: [], consumes: [], version: [], isInherited: false }
const TYPE = /^[\w!#$&^.+-]+\/[\w!#$&^.+-]+$/
const RANGE = /^([\w!#$&^.+-]+|\*)\/\*$/
const VERSION = /^[^/]+\/.*[.-]v(\d+(?:\.\d+)*)(?:\+|$)/

const VERSION_NUMBER = /^v?(\d+(?:\.\d+)*)$/

/** What a group hands down to its routes. */
export interface GroupMedia {
  readonly produces: readonly string[]
  readonly vendor: string | undefined
}

export function groupMediaOf({ produces, vendor }: GroupOptions, outer?: GroupMedia): GroupMedia {
  return {
    produces:
      produces === undefined ? (outer?.produces ?? []) : typesOf('produces', [produces].flat()),
    vendor: vendor === undefined ? outer?.vendor : slugOf('vendor', vendor),
  }
}

export function mediaOf(options: RouteOptions, group: GroupMedia, inherits: boolean): RouteMedia {
  const { produces, consumes = [], version } = options
  const isInherited = inherits && (produces ?? version) === undefined && group.produces.length > 0
  if (!isInherited && version === undefined && !produces?.length && consumes.length === 0)
    return NO_MEDIA
  const versioned = version === undefined ? [] : versionTypes(options, group)
  const numbers = VERSION.exec(versioned[0] ?? '')?.[1]
  if (version !== undefined && numbers === undefined) {
    throw new RouteError(
      `The version ${version} must be a type like application/vnd.shop.v2+json, or a number under the option vendor`,
    )
  }
  return {
    produces: isInherited
      ? group.produces
      : typesOf('produces', [versioned, produces ?? []].flat()),
    consumes: typesOf('consumes', [consumes].flat()),
    version: numbers?.split('.').map(Number) ?? [],
    isInherited,
  }
}

/** Of a name such as a resource's `user.show`, the part before the dot names the endpoint. */
function versionTypes({ version, name }: RouteOptions, { vendor }: GroupMedia): string[] {
  const written = `${version}`.toLowerCase()
  const number = VERSION_NUMBER.exec(written)?.[1]
  if (number === undefined || vendor === undefined) return [written]
  const endpoint = name === undefined ? '' : `.${slugOf('name', name.split('.')[0]!)}`
  return ['json', 'xml'].map(
    (format) => `application/vnd.${vendor}${endpoint}.v${number}+${format}`,
  )
}

function slugOf(option: string, name: string): string {
  const words = `${name}`
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .match(/[\w.]+/g)
  if (words) return words.join('-')
  throw new RouteError(`The ${option} "${name}" has no letter or digit that a media type can hold`)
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
  // A route's own type wins over the same one that another inherits.
  return (
    a.isInherited === b.isInherited &&
    share(a.produces, b.produces) &&
    share(a.consumes, b.consumes)
  )
}

/** Those without a version first, then the newest. */
export function compareVersions({ version: a }: RouteMedia, { version: b }: RouteMedia): number {
  if (a.length === 0 || b.length === 0) return a.length - b.length
  const index = a.findIndex((number, at) => number !== b[at])
  return index === -1 ? b.length - a.length : (b[index] ?? -1) - a[index]!
}
