const MAX_KEY_LENGTH = 128
const ADDRESS_MARK = 'ip:'

/**
 * What a store counts by, where the program has a `key`. A client may choose that, so it must not
 * pass for another client's address, nor take up the store's memory by its length.
 */
export function storeKey(found: unknown, address: () => string): string {
  const text = textOf(found)
  if (text === '') return ADDRESS_MARK + address()
  return bounded(text.startsWith(ADDRESS_MARK) ? `${ADDRESS_MARK}:${text}` : text)
}

export function bounded(key: string): string {
  if (key.length <= MAX_KEY_LENGTH) return key
  return process.getBuiltinModule('node:crypto').hash('sha256', key, 'base64')
}

/** As text, all objects would be one key, and all clients one client. */
function textOf(key: unknown): string {
  if (typeof key === 'string' || typeof key === 'number') return `${key}`
  if (key === undefined || key === null) return ''
  throw new TypeError(`The key of rateLimit() must give a string, not this ${typeof key}`)
}
