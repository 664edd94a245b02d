import { nodeCrypto } from './builtins.js'

/** JSON text. A BigInt is written as its digits. */
export function stringifyJson(value: unknown, indent?: number): string {
  let text: string | undefined
  try {
    text = indent ? JSON.stringify(value, undefined, indent) : JSON.stringify(value)
  } catch (error) {
    // A replacer would slow all data down, so it is brought in only when it is missed.
    if (!(error instanceof TypeError && error.message.includes('BigInt'))) throw error
    // No client can guess the mark, so no string can pass for a number.
    const mark = nodeCrypto().randomUUID()
    const marked = JSON.stringify(value, bigIntsBetween(mark), indent)
    return marked.replaceAll(`"${mark}`, '').replaceAll(`${mark}"`, '')
  }
  return text ?? noJsonForm(value)
}

/** JSON text with each BigInt as a string, so that parsing it again loses no digit. */
export function stringifyLosslessly(value: unknown): string {
  return JSON.stringify(value, bigIntsBetween('')) ?? noJsonForm(value)
}

function bigIntsBetween(mark: string): (key: string, value: unknown) => unknown {
  return (_, value) => (typeof value === 'bigint' ? `${mark}${value}${mark}` : value)
}

function noJsonForm(value: unknown): never {
  throw new TypeError(`A value of type ${typeof value} has no JSON form`)
}
