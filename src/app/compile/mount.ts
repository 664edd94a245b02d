import { Context } from '../../context/context.js'
import type { ServiceResolver, Token } from '../../context/lifetime/services.js'
import type { Settings } from '../../context/settings.js'
import { RouteError } from '../../router/route-error.js'
import type { Declarations, RefusalStatus } from '../declare/declarations.js'
import type { Handler, Middleware, MiddlewareRef } from '../declare/handler-types.js'
import type { ContextClass } from '../declare/option-types.js'
import { checkPrefix } from '../declare/prefixes.js'
import { DEFAULT_SETTINGS, mergeSettings } from './inherit.js'
import { type GroupMedia, groupMediaOf } from './media.js'
import type { Singletons } from './singletons.js'

/** A group at one place in one app, with all that it inherits there. */
export class Mount implements ServiceResolver {
  readonly prefix: string
  readonly host: string | undefined
  readonly settings: Settings
  readonly media: GroupMedia
  readonly contextClass: ContextClass
  /** From the root down to this mount. */
  readonly lineage: readonly Mount[]

  constructor(
    private readonly singletons: Singletons,
    readonly group: Declarations,
    private readonly parent?: Mount,
    prefix = '',
  ) {
    const { options } = group
    this.prefix = (parent?.prefix ?? '') + prefix + checkPrefix(options.basePath ?? '')
    this.host = options.host ?? parent?.host
    this.settings = mergeSettings(parent?.settings ?? DEFAULT_SETTINGS, options)
    this.media = groupMediaOf(options, parent?.media)
    this.contextClass = narrowerClass(parent?.contextClass ?? Context, options.context ?? Context)
    this.lineage = [...(parent?.lineage ?? []), this]
  }

  /** The mounts whose middleware and hooks wrap this one's routes, outermost first. */
  get wrappers(): readonly Mount[] {
    const cut = this.lineage.findLastIndex(({ group }) => group.options.inherit === false)
    return this.lineage.slice(Math.max(cut, 0))
  }

  /** The first answer from this mount's group or one above it. */
  nearest<Value>(pick: (group: Declarations) => Value | undefined): Value | undefined {
    return pick(this.group) ?? this.parent?.nearest(pick)
  }

  /** What a group has put in place of the standard reply with this status. */
  refusalHandler(status: number): Handler | undefined {
    return this.nearest(({ refusals }) => refusals.get(status as RefusalStatus))
  }

  /** Looks names up through the groups above. */
  resolve(list: readonly MiddlewareRef[]): Middleware[] {
    return list.map((item) => {
      const found = typeof item === 'string' ? this.nearest(({ named }) => named.get(item)) : item
      if (found) return found
      throw new RouteError(
        `${this.prefix || '/'} needs the middleware "${item as string}"; define it there or above`,
      )
    })
  }

  checkNames(): void {
    const { middleware, routes } = this.group
    this.resolve(middleware)
    for (const { options } of routes) this.resolve(options.use ?? [])
  }

  get<Service>(token: Token<Service>): Service {
    const service = this.nearest(({ services }) => services.get(token))
    if (service) return this.singletons.get(service) as Service
    throw new Error(`Nothing provides the service "${token?.name}" at ${this.prefix || '/'}`)
  }
}

/** Middleware above and handlers below must both get the class that they were typed for. */
function narrowerClass(outer: ContextClass, inner: ContextClass): ContextClass {
  const extendsClass = (a: ContextClass, b: ContextClass): boolean =>
    a === b || a.prototype instanceof b
  if (extendsClass(inner, outer)) return inner
  if (extendsClass(outer, inner)) return outer
  throw new TypeError(`The context class ${inner.name} must extend ${outer.name}`)
}
