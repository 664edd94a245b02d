/** The symbol under which Node keeps an undocumented field of `owner`, if it still does. */
export function hiddenKey(owner: object, description: string): symbol | undefined {
  return Object.getOwnPropertySymbols(owner).find((key) => key.description === description)
}

export function hiddenField<Value>(owner: object, key: symbol | undefined): Value | undefined {
  return key && (owner as Record<symbol, Value>)[key]
}

export function setHiddenField(owner: object, key: symbol | undefined, value: unknown): void {
  if (key) (owner as Record<symbol, unknown>)[key] = value
}
