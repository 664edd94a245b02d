import { warnOfOptions } from '../../options/check.js'
import { inScope, type Lifetime } from './lifetime.js'
import {
  type Defer,
  type Provider,
  type ServiceResolver,
  ServiceSlot,
  type Token,
} from './services.js'

/** What one request provides to itself, in front of the services of its groups. */
export class Provided implements ServiceResolver {
  private readonly slots = new Map<Token<unknown>, ServiceSlot>()

  constructor(
    private readonly lifetime: Lifetime,
    private readonly inherited: ServiceResolver,
  ) {}

  add<Service>(token: Token<Service>, provider: Provider<Service>): void {
    const slot = new ServiceSlot(token, provider, warnOfOptions)
    this.slots.set(token, slot as ServiceSlot)
    slot.adopt(this.lifetime.ctx as ServiceResolver, this.deferrer(token))
  }

  get<Service>(token: Token<Service>): Service {
    const slot = this.slots.get(token) as ServiceSlot<Service> | undefined
    if (slot === undefined) return this.inherited.get(token)
    return slot.get(this.lifetime.ctx as ServiceResolver, this.deferrer(token))
  }

  private deferrer({ name }: Token<unknown>): Defer {
    const { lifetime } = this
    if (!lifetime.isOver) return (destroy) => lifetime.defer(inScope<void>(destroy))
    return () => {
      const message = `The service "${name}" was made after its request, so nothing destroys it`
      lifetime.report(new Error(message), message, 'warn')
    }
  }
}
