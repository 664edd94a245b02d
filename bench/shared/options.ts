import { parseArgs } from 'node:util'

interface Option {
  readonly help: string
  /** What to call the value in the help. An option without one is a flag. */
  readonly value?: string
  readonly default?: string
}

/** A benchmark's command line. It prints the help and exits on `--help` or on a mistake. */
export class CommandLine<Name extends string> {
  readonly #options: Record<Name, Option>
  readonly #values: Record<string, unknown>

  constructor(options: Record<Name, Option>) {
    this.#options = options
    const types = Object.entries<Option>(options).map(
      ([name, { value }]) => [name, { type: value ? 'string' : 'boolean' }] as const,
    )
    try {
      this.#values = parseArgs({
        options: { ...Object.fromEntries(types), help: { type: 'boolean' } },
      }).values
    } catch (error) {
      this.refuse((error as Error).message)
    }
    if (this.#values.help) {
      console.log(this.#help())
      process.exit(0)
    }
  }

  flag(name: Name): boolean {
    return this.#values[name] === true
  }

  text(name: Name): string | undefined {
    return (this.#values[name] as string | undefined) ?? this.#options[name].default
  }

  number(name: Name): number {
    const value = Number(this.text(name))
    if (!(value > 0 && value < Infinity)) this.refuse(`--${name} takes a number above 0`)
    return value
  }

  count(name: Name): number {
    const [count, ...others] = this.counts(name)
    if (others.length > 0) this.refuse(`--${name} takes one number`)
    return count!
  }

  counts(name: Name): number[] {
    const items = (this.text(name) ?? '').split(',')
    if (!items.every((item) => /^[1-9]\d*$/.test(item))) {
      this.refuse(`--${name} takes whole numbers above 0`)
    }
    return items.map(Number)
  }

  /** One key of `choices`. */
  choice<Key extends string>(name: Name, choices: Record<Key, unknown>): Key | undefined {
    if (this.text(name) === undefined) return undefined
    const [choice, ...others] = this.choices(name, choices)
    if (others.length > 0) this.refuse(`--${name} takes one name`)
    return choice
  }

  /** The keys of `choices` that the option lists, or without the option all of them. */
  choices<Key extends string>(name: Name, choices: Record<Key, unknown>): Key[] {
    const known = Object.keys(choices)
    const chosen = this.text(name)?.split(',') ?? known
    if (!chosen.every((key) => known.includes(key))) {
      this.refuse(`--${name} takes ${known.join(', ')}`)
    }
    return [...new Set(chosen)] as Key[]
  }

  refuse(message: string): never {
    console.error(`${message}\n\n${this.#help()}`)
    process.exit(2)
  }

  #help(): string {
    const lines = Object.entries<Option>(this.#options).map(([name, option]) => {
      const usage = `--${name} ${option.value ?? ''}`.padEnd(22)
      return `  ${usage}${option.help}${option.default ? ` (default ${option.default})` : ''}`
    })
    return ['Options:', ...lines].join('\n')
  }
}
