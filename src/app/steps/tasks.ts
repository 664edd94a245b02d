import { AsyncResource } from 'node:async_hooks'
import { logSafely } from '../../context/lifetime/log-safely.js'
import type { ServiceResolver } from '../../context/lifetime/services.js'
import type { Settings } from '../../context/settings.js'
import { HttpError } from '../../http/http-error.js'
import { checkOptions } from '../../options/check.js'
import { RouteTable } from '../../router/table.js'
import { assertInRange } from '../declare/assertions.js'
import type { TaskDefinition } from '../declare/declarations.js'
import type { AppOptions } from '../declare/option-types.js'

/** The mount of the group that declared a task. */
interface Owner extends ServiceResolver {
  readonly settings: Settings
}

/** Routes tasks by path, and runs a bounded number at a time. Nothing is stored. */
export class Tasks {
  private readonly table = new RouteTable<{ task: TaskDefinition; owner: Owner }>({ engine: 'js' })
  private readonly concurrency: number
  private readonly queueLimit: number
  // A queue of two stacks: taking the first item of one long array or Set takes linear time.
  private arrived: (() => Promise<void>)[] = []
  private due: (() => Promise<void>)[] = []
  private readonly running = new Set<AbortController>()
  /** Those that wait for a reply, wait for their turn, or run. */
  private unfinished = 0
  private wake: (() => void) | undefined = undefined

  constructor(options: AppOptions['tasks'] = {}) {
    checkOptions('tasks', options, { concurrency: true, queue: true })
    const { concurrency = 16, queue = 10_000 } = options
    assertInRange('tasks.concurrency', concurrency, 1, Infinity)
    assertInRange('tasks.queue', queue, 0, Infinity)
    this.concurrency = concurrency
    this.queueLimit = queue
  }

  add(task: TaskDefinition, owner: Owner): void {
    if (this.table.get('TASK', task.path)?.task !== task)
      this.table.add('TASK', task.path, { task, owner })
  }

  removeFrom(removed: Owner): void {
    for (const [method, path, { owner }] of [...this.table.entries()]) {
      if (owner === removed) this.table.remove(method, path)
    }
  }

  /** Reserves a place, or throws. The result queues the task. */
  prepare(path: string, data: unknown): () => void {
    const found = this.table.find('TASK', path)
    if (found === undefined) throw new RangeError(`No task takes the path ${path}`)
    if (this.unfinished >= this.concurrency + this.queueLimit) {
      throw new HttpError(503, 'Too many tasks are waiting', { code: 'tooManyTasks' })
    }
    const { task, owner } = found.value
    const { params } = found
    const log = owner.settings.logger
    this.unfinished++

    // Bound, or it would run in the async context of whichever task made room for it.
    const run = AsyncResource.bind(async () => {
      const controller = new AbortController()
      this.running.add(controller)
      try {
        await new Promise((resolve) => setImmediate(resolve))
        await task.handler({
          path,
          params,
          data,
          log,
          signal: controller.signal,
          get: (token) => owner.get(token),
        })
      } catch (err) {
        logSafely(() => log.error({ err, task: path }, 'Task failed'))
      } finally {
        this.running.delete(controller)
        this.unfinished--
        this.advance()
      }
    })
    return () => {
      this.arrived.push(run)
      this.advance()
    }
  }

  /** Resolves once no task is left. */
  drained(): Promise<void> {
    return new Promise((resolve) => {
      this.wake = resolve
      this.advance()
    })
  }

  /** Drops those that wait and signals those that run. Gives how many there were. */
  abandon(): number {
    const waiting = this.arrived.length + this.due.length
    this.unfinished -= waiting
    this.arrived = []
    this.due = []
    for (const controller of this.running) controller.abort()
    return waiting + this.running.size
  }

  private advance(): void {
    while (this.running.size < this.concurrency) {
      if (this.due.length === 0) this.due = this.arrived.splice(0).reverse()
      const run = this.due.pop()
      if (run === undefined) break
      void run()
    }
    if (this.unfinished === 0) this.wake?.()
  }
}
