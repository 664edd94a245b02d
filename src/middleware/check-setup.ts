import { type Aliases, checkExtraArguments, checkOptions } from '../options/check.js'

/** Checks what a middleware was made with: its options, and that nothing came after them. */
export function checkSetup(
  owner: string,
  options: unknown,
  extra: readonly unknown[],
  known: Readonly<Record<string, true>>,
  aliases?: Aliases,
): void {
  checkNoMore(owner, extra)
  checkOptions(owner, options, known, aliases)
}

export function checkNoMore(owner: string, extra: readonly unknown[]): void {
  const remedy = 'call it with its own arguments alone, and list other middleware beside it'
  checkExtraArguments(owner, extra, remedy)
}
