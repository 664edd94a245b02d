/** Names a function for route tables and errors. Bundlers rename one that shadows its factory. */
export function named<Fn extends (...args: never[]) => unknown>(name: string, fn: Fn): Fn {
  return Object.defineProperty(fn, 'name', { value: name })
}
