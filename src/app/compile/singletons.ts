import { runDeferred, type ServiceResolver, ServiceSlot } from '../../context/lifetime/services.js'
import type { ServiceDefinition } from '../declare/declarations.js'

/** The services of an app and its groups. A group that is mounted twice has each only once. */
export class Singletons {
  private readonly slots = new Map<
    ServiceDefinition,
    { slot: ServiceSlot; owner: ServiceResolver }
  >()
  private readonly destroyers: (() => unknown)[] = []
  private readonly defer = (destroy: () => unknown): void => void this.destroyers.push(destroy)

  add(service: ServiceDefinition, owner: ServiceResolver): void {
    if (this.slots.has(service)) return
    const slot = new ServiceSlot(service.token, service.provider)
    this.slots.set(service, { slot, owner })
    slot.adopt(owner, this.defer)
  }

  removeFrom(removed: ServiceResolver): void {
    for (const [service, { owner }] of this.slots) if (owner === removed) this.slots.delete(service)
  }

  get(service: ServiceDefinition): unknown {
    const { slot, owner } = this.slots.get(service)!
    return slot.get(owner, this.defer)
  }

  /** Destroys those that were made, the latest first. */
  destroy(report: (error: unknown) => void): Promise<void> {
    return runDeferred(this.destroyers, report)
  }
}
