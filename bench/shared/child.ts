import { type ChildProcessByStdio, spawn } from 'node:child_process'
import { createInterface } from 'node:readline'
import type { Readable, Writable } from 'node:stream'
import { fileURLToPath } from 'node:url'

const EXIT_TIMEOUT = 10_000

/** The command that runs a script in Node. The script reads `job` with `readJob`. */
export function nodeCommand(
  script: URL,
  job: unknown,
  { program = process.execPath, flags = [] as readonly string[] } = {},
): string[] {
  return [program, ...flags, fileURLToPath(script), JSON.stringify(job)]
}

/** A process that talks in lines of JSON, which Bun can do too. Its side is in parent.ts. */
export class Child {
  readonly #process: ChildProcessByStdio<Writable, Readable, null>
  readonly #lines: AsyncIterator<string>
  readonly #ended: Promise<string>

  constructor([program, ...args]: readonly string[]) {
    const child = spawn(program!, args, {
      stdio: ['pipe', 'pipe', 'inherit'],
      env: { ...process.env, NODE_ENV: 'production' },
    })
    this.#process = child
    this.#lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]()
    this.#ended = new Promise((resolve) => {
      child.on('error', (error) => resolve(error.message))
      child.on('exit', (code, signal) => resolve(signal ?? `exit code ${code}`))
    })
    // Writing to a child that has died fails; `read` reports the death itself.
    child.stdin.on('error', () => {})
  }

  async read<Message>(): Promise<Message> {
    const line = await this.#lines.next()
    if (line.done) throw new Error(`A child process ended early (${await this.#ended})`)
    return JSON.parse(line.value) as Message
  }

  ask<Answer>(question: unknown): Promise<Answer> {
    this.#process.stdin.write(`${JSON.stringify(question)}\n`)
    return this.read()
  }

  /** Like `ask`, but kills a child that is silent for `milliseconds`, and then rejects. */
  async askWithin<Answer>(milliseconds: number, question: unknown): Promise<Answer> {
    const timer = setTimeout(() => this.#process.kill('SIGKILL'), milliseconds)
    try {
      return await this.ask<Answer>(question)
    } finally {
      clearTimeout(timer)
    }
  }

  async stop(): Promise<void> {
    this.#process.stdin.end()
    const timer = setTimeout(() => this.#process.kill('SIGKILL'), EXIT_TIMEOUT)
    await this.#ended
    clearTimeout(timer)
  }
}

/** Runs `work` with a child, and stops the child whatever happens. */
export async function withChild<Result>(
  command: readonly string[],
  work: (child: Child) => Promise<Result>,
): Promise<Result> {
  const child = new Child(command)
  try {
    return await work(child)
  } finally {
    await child.stop()
  }
}

/** Runs a child that reports once. */
export function readChild<Message>(command: readonly string[]): Promise<Message> {
  return withChild(command, (child) => child.read<Message>())
}
