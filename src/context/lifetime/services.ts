import { isThenable, type MaybePromise, noop } from '../../http/promises.js'
import { type Aliases, checkOptions, type Names } from '../../options/check.js'

declare const serviceType: unique symbol

/** Names a service and carries its type. An asynchronous service has a `Token<Promise<T>>`. */
export class Token<Service> {
  declare readonly [serviceType]?: Service

  constructor(
    /** Shown in errors. */
    readonly name: string,
  ) {}
}

/** Reads services. */
export interface ServiceResolver {
  /** The service, made on first use. Throws if nothing provides it. */
  get<Service>(token: Token<Service>): Service
}

/** A ready value, or a function that makes it on first use, and how to destroy it. */
export type Provider<Service> = (
  { readonly value: Service } | { readonly create: (services: ServiceResolver) => Service }
) & { readonly destroy?: (service: Awaited<Service>) => unknown }

/** Takes the work that destroys a service. Whoever collects it runs it in reverse order. */
export type Defer = (destroy: () => MaybePromise<unknown>) => void

const KEYS: Names<Provider<unknown>> = { value: true, create: true, destroy: true }

const ALIASES: Aliases = {
  dispose: 'destroy',
  close: 'destroy',
  onClose: 'destroy',
  factory: 'create',
  useFactory: 'create',
  useValue: 'value',
}

/** One provided service. */
export class ServiceSlot<Service = unknown> {
  private made: { service: Service } | undefined
  private isMaking = false

  constructor(
    private readonly token: Token<Service>,
    private readonly provider: Provider<Service>,
    check = checkOptions,
  ) {
    if (!(token instanceof Token)) throw new TypeError('A service is named by a Token')
    // An instance of a class may have fields of its own.
    if (Object.getPrototypeOf(provider) === Object.prototype) {
      check(`the provider of "${token.name}"`, provider, KEYS, ALIASES)
    }
    if (!('value' in provider) && typeof provider.create !== 'function') {
      throw new TypeError(`Provide "${token.name}" as { value } or as { create() {} }`)
    }
  }

  /** Takes charge of a ready value, which must be destroyed even if nobody reads it. */
  adopt(services: ServiceResolver, defer: Defer): void {
    if ('value' in this.provider) this.get(services, defer)
  }

  get(services: ServiceResolver, defer: Defer): Service {
    if (this.made) return this.made.service
    if (this.isMaking) throw new Error(`The service "${this.token.name}" depends on itself`)
    const { provider } = this
    let service: Service
    this.isMaking = true
    try {
      service = 'value' in provider ? provider.value : provider.create(services)
    } finally {
      this.isMaking = false
    }
    this.made = { service }
    if (isThenable(service)) this.watch(service, defer)
    else defer(() => this.destroy(service as Awaited<Service>))
    return service
  }

  /**
   * An asynchronous service is destroyed before those that it read while it was being made, so its
   * place in the order is where it became ready. The earlier entry covers a close before that.
   */
  private watch(promise: PromiseLike<unknown>, defer: Defer): void {
    let destroyed: Promise<unknown> | undefined
    const destroy = (): Promise<unknown> =>
      (destroyed ??= Promise.resolve(promise).then(
        (service) => this.destroy(service as Awaited<Service>),
        noop,
      ))
    defer(destroy)
    promise.then(
      () => defer(destroy),
      // The next reader tries again.
      () => (this.made = undefined),
    )
  }

  private destroy(service: Awaited<Service>): unknown {
    if ('create' in this.provider) this.made = undefined
    return this.provider.destroy?.(service)
  }
}

/** Runs deferred work, the latest first, including what is added meanwhile. */
export async function runDeferred(
  deferred: (() => unknown)[],
  report: (error: unknown) => void,
): Promise<void> {
  for (let work = deferred.pop(); work !== undefined; work = deferred.pop()) {
    try {
      await work()
    } catch (error) {
      report(error)
    }
  }
}
