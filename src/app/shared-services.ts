import { runDeferred, ServiceSlot } from '../context/services.js'
import type { ServiceDefinition } from './structure/blueprint.js'
import type { Scope } from './structure/scope.js'

/** The services of an app and its groups. A group that is mounted twice has each only once. */
export class SharedServices {
  private readonly slots = new Map<ServiceDefinition, { slot: ServiceSlot; scope: Scope }>()
  private readonly destroyers: (() => unknown)[] = []
  private readonly defer = (destroy: () => unknown): void => void this.destroyers.push(destroy)

  add(service: ServiceDefinition, scope: Scope): void {
    if (this.slots.has(service)) return
    const slot = new ServiceSlot(service.token, service.provider)
    this.slots.set(service, { slot, scope })
    slot.adopt(scope, this.defer)
  }

  removeFrom(removed: Scope): void {
    for (const [service, { scope }] of this.slots) if (scope === removed) this.slots.delete(service)
  }

  get(service: ServiceDefinition): unknown {
    const { slot, scope } = this.slots.get(service)!
    return slot.get(scope, this.defer)
  }

  /** Destroys those that were made, the latest first. */
  destroy(report: (error: unknown) => void): Promise<void> {
    return runDeferred(this.destroyers, report)
  }
}
